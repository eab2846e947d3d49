"""The workloads on the official cliffordlayers. Usage: official_cliffordlayers.py CHECKOUT eager|compiled"""

import sys
from types import ModuleType

import torch
from torch import nn

from protocol import Contestant, Settings, Tensors, Trial, section, serve
from training import compiled

CHECKOUT, MODE = sys.argv[1:]

# The package's own __init__ only asks for its installed version, which a checkout does not have.
package = ModuleType("cliffordlayers")
package.__path__ = [f"{CHECKOUT}/cliffordlayers"]
sys.modules[package.__name__] = package

from cliffordlayers.nn.modules.cliffordconv import CliffordConv2d
from cliffordlayers.nn.modules.cliffordfourier import CliffordSpectralConv2d


def trial_of(layer: nn.Module, problem: Tensors) -> Trial:
    """The fields are moved to the layout of the official layers before anything is timed."""
    layer.load_state_dict({**dict(layer.named_buffers()), **section(problem, "param.")})
    field, cotangent = (problem[f"input.{name}"].movedim(-2, 1).contiguous() for name in ("field", "cotangent"))
    sources = {"field": field.requires_grad_(), **dict(layer.named_parameters())}
    forward = layer if MODE == "eager" else compiled(layer)

    def step() -> Tensors:
        output = forward(field)
        gradients = torch.autograd.grad(output, list(sources.values()), cotangent)
        return {"output": output, **{f"grad.{key}": gradient for key, gradient in zip(sources, gradients)}}

    def check() -> Tensors:
        results = step()
        return {**results, **{key: results[key].movedim(1, -2) for key in ("output", "grad.field")}}

    return Trial(check, step)


def conv2d(settings: Settings, problem: Tensors) -> Trial:
    sizes = settings["metric"], settings["channels"], settings["channels"]
    return trial_of(CliffordConv2d(*sizes, kernel_size=settings["kernelSize"], padding=settings["padding"]), problem)


def spectral2d(settings: Settings, problem: Tensors) -> Trial:
    sizes = settings["metric"], settings["channels"], settings["channels"]
    return trial_of(CliffordSpectralConv2d(*sizes, modes1=settings["modes"], modes2=settings["modes"]), problem)


if __name__ == "__main__":
    serve(Contestant({"conv2d": conv2d, "spectral2d": spectral2d}, {}))
