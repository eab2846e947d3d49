"""The geometric product of the package tfga, on TensorFlow. Usage: tfga_peer.py eager|compiled"""

import sys
from importlib.metadata import version

import torch

from protocol import Contestant, Settings, Tensors, Trial, serve

import tensorflow as tf
from tfga import GeometricAlgebra

(MODE,) = sys.argv[1:]


def product(_settings: Settings, problem: Tensors) -> Trial:
    tf.config.threading.set_intra_op_parallelism_threads(torch.get_num_threads())
    algebra = GeometricAlgebra([0, 1, 1, 1])
    operands = [tf.constant(problem[f"input.{name}"].numpy()) for name in ("left", "right", "cotangent")]

    def passes(left: tf.Tensor, right: tf.Tensor, cotangent: tf.Tensor) -> list[tf.Tensor]:
        with tf.GradientTape() as tape:
            tape.watch([left, right])
            result = algebra.geom_prod(left, right)
        return [result, *tape.gradient(result, [left, right], cotangent)]

    run = passes if MODE == "eager" else tf.function(passes, jit_compile=True)

    def check() -> Tensors:
        return dict(zip(("product", "grad.left", "grad.right"), (torch.tensor(x.numpy()) for x in run(*operands))))

    return Trial(check, step=lambda: [result[-1].numpy() for result in run(*operands)])


if __name__ == "__main__":
    serve(Contestant({"product": product}, {"tfga": version("tfga"), "TensorFlow": tf.__version__}))
