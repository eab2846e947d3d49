"""The workloads on the official CGENN code. Usage: official_cgenn.py CHECKOUT eager|compiled"""

import sys
from types import ModuleType

from torch import Tensor, nn

from protocol import Contestant, Settings, Tensors, Trial, section, serve
from training import compiled, training

CHECKOUT, MODE = sys.argv[1:]

# The models hold two collectors of metrics that only their trainer uses. Its package needs scikit-learn and PyYAML.
collectors = ModuleType("engineer.metrics.metrics")
vars(collectors).update(Loss=dict, MetricCollection=dict)
sys.modules.update({name: ModuleType(name) for name in ("engineer", "engineer.metrics")})
sys.modules[collectors.__name__] = collectors
sys.path.insert(0, CHECKOUT)

from models.hulls_cgmlp import ConvexHullCGMLP
from models.nbody_cggnn import NBodyCGGNN


def trial_of(network: nn.Module, settings: Settings, problem: Tensors, *batch: Tensor) -> Trial:
    """The official models take a whole batch, targets included, and return their loss first."""
    # The buffers are tables of the algebra, which each side derives for itself.
    weights = section(problem, "param.")
    if differing := weights.keys() ^ dict(network.named_parameters()).keys():
        raise KeyError(f"Only one side has the weight {min(differing)}.")
    network.load_state_dict(weights, strict=False)

    def loss_of(*tensors: Tensor) -> Tensor:
        return network(tensors, 0)[0]

    if MODE == "eager":
        return training(network, settings, loss_of, *batch)
    # One eager call fills the algebra's cached tables, so that building them is not traced.
    loss_of(*batch)
    return training(network, settings, compiled(loss_of), *batch)


def charged_train(settings: Settings, problem: Tensors) -> Trial:
    options, inputs = settings["network"], section(problem, "input.")
    network = NBodyCGGNN(
        hidden_features=options["hiddenFeatures"], n_layers=options["numLayers"], residual=options["residual"]
    )
    batch = [inputs[name] for name in ("positions", "velocities", "edgeAttributes", "charges", "targets")]
    return trial_of(network, settings, problem, *batch, inputs["edges"].long())


def hulls_train(settings: Settings, problem: Tensors) -> Trial:
    options, points = settings["network"], problem["input.points"]
    network = ConvexHullCGMLP(
        in_features=points.shape[1], hidden_features=options["hiddenFeatures"], num_layers=options["numLayers"]
    )
    return trial_of(network, settings, problem, points, problem["input.targets"])


if __name__ == "__main__":
    serve(Contestant({"charged-train": charged_train, "hulls-train": hulls_train}, {}))
