"""The Lorentz workload on the package lgatr. Usage: lgatr_peer.py eager|compiled"""

import sys
from importlib.metadata import version

import lgatr
from torch import Tensor, nn

from protocol import Contestant, Settings, Tensors, Trial, section, serve
from training import compiled, training

(MODE,) = sys.argv[1:]


def lorentz_train(settings: Settings, problem: Tensors) -> Trial:
    options = settings["network"]
    network = lgatr.LGATr(
        num_blocks=options["numBlocks"],
        in_mv_channels=problem["input.multivectors"].shape[-2],
        in_s_channels=problem["input.scalars"].shape[-1],
        out_mv_channels=options["outMvChannels"],
        out_s_channels=options["outScalarChannels"],
        hidden_mv_channels=options["hiddenMvChannels"],
        hidden_s_channels=options["hiddenScalarChannels"],
        attention={"num_heads": options["attention"]["numHeads"]},
        mlp={"nonlinearity": options["mlp"]["activation"]},
        # Its documentation advises both sparse forms where arithmetic is the limit.
        primitives={"sparse_gp": True, "sparse_linear": True},
        norm_elementwise_affine=False,
    )
    network.load_state_dict(section(problem, "param."))

    def loss_of(multivectors: Tensor, scalars: Tensor, targets: Tensor) -> Tensor:
        outputs, predictions = network(multivectors, scalars)
        return outputs.square().mean() + nn.functional.mse_loss(predictions, targets)

    batch = [problem[f"input.{name}"] for name in ("multivectors", "scalars", "targets")]
    # One eager call fills its caches of constant tables, so that building them is not traced.
    loss_of(*batch)
    return training(network, settings, loss_of if MODE == "eager" else compiled(loss_of), *batch)


if __name__ == "__main__":
    serve(Contestant({"lorentz-train": lorentz_train}, {"lgatr": version("lgatr")}))
