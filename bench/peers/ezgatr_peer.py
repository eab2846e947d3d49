"""The geometric product of the package ezgatr, whose networks differ from GATr. Usage: ezgatr_peer.py eager|compiled"""

import sys
from importlib.metadata import version

from ezgatr.nn.functional import geometric_product

from protocol import Contestant, Settings, Tensors, Trial, serve
from training import compiled, product_trial

(MODE,) = sys.argv[1:]


def product(_settings: Settings, problem: Tensors) -> Trial:
    # One eager call fills its cache of constant tables, so that building them is not traced.
    geometric_product(problem["input.left"], problem["input.right"])
    return product_trial(geometric_product if MODE == "eager" else compiled(geometric_product), problem)


if __name__ == "__main__":
    serve(Contestant({"product": product}, {"ezgatr": version("ezgatr")}))
