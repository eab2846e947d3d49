"""What the PyTorch peers share: compiling, a training step, and the product's two passes."""

import math
from collections.abc import Callable

import torch
from torch import Tensor, nn

from protocol import Settings, Tensors, Trial


def compiled(function: Callable[..., Tensor]) -> Callable[..., Tensor]:
    """`function` under torch.compile, with static shapes."""
    # Past this limit PyTorch would run eagerly under the name "compiled".
    torch.compiler.config.recompile_limit = 64
    torch.compiler.config.fail_on_recompile_limit_hit = True
    return torch.compile(function, dynamic=False)


def training(network: nn.Module, settings: Settings, loss_of: Callable[..., Tensor], *batch: Tensor) -> Trial:
    """Forward, backward, any clipping, and Adam, on one batch."""
    options = settings["optimizer"]
    parameters = list(network.parameters())
    optimizer = torch.optim.Adam(parameters, lr=options["learningRate"], weight_decay=options["weightDecay"], fused=True)

    def backward() -> Tensor:
        optimizer.zero_grad()
        loss = loss_of(*batch)
        loss.backward()
        return loss

    def step() -> float:
        loss = backward().item()
        if options["clipNorm"] is not None:
            nn.utils.clip_grad_norm_(parameters, options["clipNorm"], foreach=True)
        optimizer.step()
        if not math.isfinite(loss):
            raise FloatingPointError(f"The loss became {loss}.")
        return loss

    def check() -> Tensors:
        backward()
        gradients = {
            f"grad.{key}": torch.zeros_like(parameter) if parameter.grad is None else parameter.grad.clone()
            for key, parameter in network.named_parameters()
        }
        return {**gradients, "loss": torch.tensor(step()), "lossAfterUpdate": torch.tensor(step())}

    return Trial(check, step)


def product_trial(multiply: Callable[[Tensor, Tensor], Tensor], problem: Tensors) -> Trial:
    """A geometric product and both its gradients."""
    left, right = problem["input.left"].requires_grad_(), problem["input.right"].requires_grad_()

    def results() -> Tensors:
        result = multiply(left, right)
        left_gradient, right_gradient = torch.autograd.grad(result, (left, right), problem["input.cotangent"])
        return {"product": result, "grad.left": left_gradient, "grad.right": right_gradient}

    return Trial(check=results, step=lambda: [result[-1].tolist() for result in results().values()])
