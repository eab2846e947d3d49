"""The workloads on the official GATr code. Usage: official_gatr.py CHECKOUT eager|compiled"""

import sys
from collections.abc import Callable
from types import ModuleType

import torch
from torch import Tensor, nn

from protocol import Contestant, Settings, Tensors, Trial, section, serve
from training import compiled, product_trial, training

CHECKOUT, MODE = sys.argv[1:]

# GATr imports two names from xformers, and uses them only for that package's own GPU masks.
xformers_ops = ModuleType("xformers.ops")
vars(xformers_ops).update(AttentionBias=type("AttentionBias", (), {}), memory_efficient_attention=None)
sys.modules.update({"xformers": ModuleType("xformers"), "xformers.ops": xformers_ops})
sys.path.insert(0, CHECKOUT)

import gatr
from gatr import interface
from gatr.primitives import geometric_product
from gatr.utils.compile_linear import compile_equi_linear_submodules
from gatr.utils.einsum import enable_cached_einsum


def in_mode(function: Callable[..., Tensor], *example: Tensor) -> Callable[..., Tensor]:
    """`function` itself in eager mode, else compiled for the shapes of `example`."""
    if MODE == "eager":
        return function
    # One eager call fills GATr's caches of constant tables, so that building them is not traced.
    function(*example)
    # GATr's README asks for this under torch.compile. Paths are then found once, while tracing.
    enable_cached_einsum(False)
    torch.backends.opt_einsum.strategy = "optimal"
    return compiled(function)


def load_network(settings: Settings, problem: Tensors) -> nn.Module:
    options = settings["network"]
    weights = section(problem, "param.")
    network = gatr.GATr(
        in_mv_channels=weights["linear_in.weight"].shape[1],
        in_s_channels=weights["linear_in.s2s.weight"].shape[1],
        out_mv_channels=options["outMvChannels"],
        out_s_channels=options["outScalarChannels"],
        hidden_mv_channels=options["hiddenMvChannels"],
        hidden_s_channels=options["hiddenScalarChannels"],
        num_blocks=options["numBlocks"],
        reinsert_mv_channels=options.get("reinsertMvChannels"),
        attention=gatr.SelfAttentionConfig(num_heads=options["attention"]["numHeads"]),
        mlp=gatr.MLPConfig(),
    )
    network.load_state_dict(weights)
    return network


def run_on_bodies(network: nn.Module, bodies: Tensor) -> tuple[Tensor, Tensor]:
    """Maps `[batch, bodies, 7]` to one multivector and one scalar a body.

    The official wrapper does the same, but its module imports the graph libraries of other baselines.
    """
    mass, position, velocity = bodies.unsqueeze(2).split([1, 3, 3], dim=-1)
    embedded = interface.embed_scalar(mass) + interface.embed_point(position) + interface.embed_translation(velocity)
    multivectors, scalars = network(embedded, scalars=torch.zeros_like(mass[..., 0]))
    return multivectors[:, :, 0], scalars


def nbody_train(settings: Settings, problem: Tensors) -> Trial:
    network = load_network(settings, problem)

    def loss_of(bodies: Tensor, targets: Tensor) -> Tensor:
        points, scalars = run_on_bodies(network, bodies)
        penalties = interface.extract_point_embedding_reg(points).square() + scalars.square()
        error = nn.functional.mse_loss(interface.extract_point(points), targets)
        return error + settings["outputRegularization"] * penalties.sum(dim=(1, 2)).mean()

    batch = problem["input.bodies"], problem["input.targets"]
    return training(network, settings, in_mode(loss_of, *batch), *batch)


def nbody_predict(settings: Settings, problem: Tensors) -> Trial:
    network = load_network(settings, problem).eval()
    # GATr's own fast path for inference: each equivariant linear layer becomes one dense matrix.
    with torch.no_grad():
        compile_equi_linear_submodules(network)
    bodies = problem["input.bodies"]
    with torch.inference_mode():
        positions_of = in_mode(lambda x: interface.extract_point(run_on_bodies(network, x)[0]), bodies)

    @torch.inference_mode()
    def predict() -> Tensor:
        return positions_of(bodies)

    return Trial(check=lambda: {"positions": predict()}, step=lambda: predict().numpy())


def mesh_train(settings: Settings, problem: Tensors) -> Trial:
    network = load_network(settings, problem)

    def loss_of(multivectors: Tensor, scalars: Tensor, targets: Tensor) -> Tensor:
        planes, _ = network(multivectors, scalars=scalars)
        return nn.functional.mse_loss(interface.extract_oriented_plane(planes), targets)

    batch = [problem[f"input.{name}"] for name in ("multivectors", "scalars", "targets")]
    return training(network, settings, in_mode(loss_of, *batch), *batch)


def product(_settings: Settings, problem: Tensors) -> Trial:
    return product_trial(in_mode(geometric_product, problem["input.left"], problem["input.right"]), problem)


if __name__ == "__main__":
    workloads = {"nbody-train": nbody_train, "nbody-predict": nbody_predict, "mesh-train": mesh_train, "product": product}
    serve(Contestant(workloads, {"GATr": gatr.__version__}))
