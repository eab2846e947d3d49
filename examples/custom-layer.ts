/** Writes an equivariant layer from the library's operations, and checks it. */
import * as tf from '@tensorflow/tfjs';
import * as ga from 'tfjs-clifford';

/** x + (A x)(B x) on `[..., channels, 16]`, with learned equivariant linear maps A and B. */
class Quadratic extends tf.layers.Layer {
  static readonly className = 'Quadratic';

  override build(shape: tf.Shape): void {
    const [channels, maps] = [shape[shape.length - 2], ga.equivariantBasis(ga.PGA).length];
    const initializer = tf.initializers.randomNormal({ stddev: 0.5 });
    for (const name of ['left', 'right']) this.addWeight(name, [channels, channels, maps], 'float32', initializer);
    this.built = true;
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    const [x] = [inputs].flat();
    return tf.tidy(() => {
      const [left, right] = this.weights.map((weight) => ga.equiLinear(ga.PGA, x, weight.read()));
      return x.add(ga.geometricProduct(ga.PGA, left, right));
    });
  }
}
tf.serialization.registerClass(Quadratic); // for tf.loadLayersModel

await ga.useBackend();
const layer = new Quadratic({});
const x = tf.randomNormal([8, 3, 16]);
console.log('Equivariant:', (await ga.checkEquivariance((y) => layer.apply(y), x)).equivariant);

// A common mistake: an activation on each blade.
const spoilt = await ga.checkEquivariance((y) => tf.relu(layer.apply(y) as tf.Tensor), x);
console.log('With tf.relu, it breaks:', spoilt.broken.join(', '));
