/** Reverse-mode differentiation of formulas. The result is a formula too, so it can be differentiated again. */
import { transposeMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import { leftGradient, rightGradient } from '../../algebra/table.js';
import { fieldValues, type Formula } from './formula.js';
import { channelCount, constant, dependencies, ifGreater, product, type Axis, type Value } from './value.js';

/** From the inputs of `forward` and a cotangent for each output, to the gradient of each input that is not constant. */
export const derivative = memoize((forward: Formula): Formula => {
  const cotangentOperands = forward.outputs.map(({ fields, shared }) => ({ fields, shared }));
  const adjoints = new Map<Value, Value>();
  /** `amount` applies once for each channel of `axis`, and once for each of `size` components. */
  const accumulate = (value: Value, amount: Value, size: number, axis: Axis): void => {
    if (amount.size < size) amount = amount.pick(...new Array<number>(size).fill(0));
    if (value.size < size) amount = amount.sum();
    if (axis !== undefined && value.axis === undefined) {
      amount = amount.axis === undefined ? amount.mul(channelCount(axis)) : amount.sumChannels();
    }
    adjoints.set(value, adjoints.get(value)?.add(amount) ?? amount);
  };

  forward.outputs.forEach(({ values, fields }, i) => {
    const cotangents = fieldValues(cotangentOperands[i], forward.inputs.length + i);
    values.forEach((value, j) => accumulate(value, cotangents[j], fields[j].size, fields[j].axis));
  });
  const values = dependencies(forward.outputs.flatMap((output) => output.values));
  for (const value of values.toReversed()) {
    const adjoint = adjoints.get(value);
    if (!adjoint) continue;
    const broadcasts = value.node.kind === 'binary' || value.node.kind === 'ifGreater';
    pullBack(value, adjoint).forEach((amount, i) => {
      if (amount) accumulate(value.args[i], amount, (broadcasts ? value : value.args[i]).size, value.axis);
    });
  }

  const gradient = (operand: number, field: number): Value =>
    values
      .filter(({ node }) => node.kind === 'input' && node.operand === operand && node.field === field)
      .reduce((sum, value) => sum.add(adjoints.get(value) ?? 0), constant(0));
  return {
    inputs: [...forward.inputs, ...cotangentOperands],
    outputs: forward.inputs.flatMap(({ fields, shared, constant }, i) =>
      constant ? [] : [{ fields, shared, values: fields.map((_, j) => gradient(i, j)) }],
    ),
  };
});

/** What each argument of `result` receives from its adjoint `d`. */
function pullBack(result: Value, d: Value): (Value | undefined)[] {
  const { node } = result;
  const [x, y] = result.args;
  switch (node.kind) {
    case 'unary':
      return {
        exp: [d.mul(result)],
        sqrt: [d.mul(0.5).div(result)],
        sigmoid: [d.mul(result.sub(result.square()))],
        normalCdf: [d.mul(x.square().mul(-0.5).exp()).mul(1 / Math.sqrt(2 * Math.PI))],
      }[node.name];
    case 'binary':
      return {
        add: [d, d],
        sub: [d, d.neg()],
        mul: [d.mul(y), d.mul(x)],
        div: [d.div(y), d.mul(result).div(y).neg()],
      }[node.name];
    case 'ifGreater':
      return [undefined, undefined, ifGreater(x, y, d, 0), ifGreater(x, y, 0, d)];
    case 'map':
      return [d.map(transposeMap(node.map))];
    case 'contract':
      return [product(leftGradient(node.table), d, y), product(rightGradient(node.table), x, d)];
    case 'sumChannels':
      return [d];
    default:
      return [];
  }
}
