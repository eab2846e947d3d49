/** Attention with a running softmax, and its two backward shaders, which compute the weights again. */
import { memoize } from '../../../algebra/memoize.js';
import { Shader, unrolled, type Element } from '../shader.js';
import {
  acrossTeams,
  ATTENTION_ARGS,
  COMMON_INPUTS,
  DECLARATIONS,
  dots,
  forEachBlock,
  from,
  inKeys,
  inOutput,
  inQueries,
  PLACE,
  share,
  Sums,
  THREADS,
} from './attention-tiles.js';

type AttentionShader = Shader<typeof ATTENTION_ARGS>;

function shaders<Settings extends unknown[]>(
  name: string,
  more: Element[],
  main: (...settings: Settings) => string,
): (...settings: Settings) => AttentionShader {
  const make = memoize(
    (args: typeof ATTENTION_ARGS, ...settings: Settings) =>
      new Shader({
        name,
        inputs: [...COMMON_INPUTS, ...more],
        output: 'vec4f',
        args,
        threads: THREADS,
        declarations: DECLARATIONS,
        main: `${PLACE}\n  ${main(...settings)}`,
      }),
  );
  return (...settings) => make(ATTENTION_ARGS, ...settings);
}

const start = (tensor: number): string => `words[starts + ${tensor}u] / 4u`;

const OWNS_QUERIES = `let head = job / slices % heads;
  let keyHead = head % keyHeads;
  let block = job / slices / heads;`;

/** It writes the output, and the statistics: the largest logit and 1/Σexp. */
export const forwardShader = shaders('attention', [], (rounds: number) => {
  const sums = new Sums('sums', rounds, 'valueDepth');
  const ownLargest = 'max(max(max(logits[0], logits[1]), max(logits[2], logits[3])), shift)';
  const step = `${acrossTeams('largest', ownLargest, (a, b) => `max(${a}, ${b})`)}
    let rescale = weigh(shift, largest);
    shift = largest;
    ${unrolled(4, (j) => `logits[${j}] = weigh(logits[${j}], shift);`)}
    own = own * rescale + logits * vec4f(1.0);
    ${sums.scale('rescale')}
    ${share('logits')}
    ${sums.add(from('in2', inKeys('other', 'valueDepth')))}`;
  return `${OWNS_QUERIES}
  var shift = vec4f(LOWEST);
  var own = vec4f();
  ${sums.declare()}
  ${forEachBlock(true, step)}
  ${acrossTeams('total', 'own')}
  let inverse = select(1.0 / max(total, vec4f(0.5)), vec4f(), total == vec4f());
  ${sums.scale('inverse')}
  ${sums.store(start(0), inOutput('block'))}
  if (team < 2u && slice == 0u) { out[${start(1)} + ${inQueries('block', '2u')('team')}] = select(inverse, shift, team == 0u); }`;
});

/**
 * It also reads the cotangent, and the output with its statistics. It writes the queries' gradient, and three notes for
 * each query: the statistics, and the cotangent's dot product with the output.
 */
export const queryGradientShader = shaders('attention gradient of queries', ['vec4f', 'vec4f'], (rounds: number) => {
  const sums = new Sums('sums', rounds, 'depth');
  const cotangent = from('in4', inOutput('block'));
  const step = `${dots('slopes', 'valueDepth', cotangent, from('in2', inKeys('other', 'valueDepth')))}
    ${unrolled(4, (j) => `slopes[${j}] = weigh(logits[${j}], notes[0]) * notes[1] * (slopes[${j}] - notes[2]);`)}
    ${share('slopes')}
    ${sums.add(from('in1', inKeys('other', 'depth')))}`;
  return `${OWNS_QUERIES}
  var own = vec4f();
  for (var n = team; n < valueDepth; n += ${Math.sqrt(THREADS)}u) {
    own += ${cotangent('n')} * in5[${start(2)} + ${inOutput('block')('n')}];
  }
  ${acrossTeams('mean', 'own')}
  let notes = mat3x4f(${unrolled(2, (i) => `in5[${start(3)} + ${inQueries('block', '2u')(`${i}u`)}],`)} mean);
  if (team < 3u && slice == 0u) { out[${start(1)} + ${inQueries('block', '3u')('team')}] = notes[team]; }
  ${sums.declare()}
  ${forEachBlock(true, step)}
  ${sums.scale('scale')}
  ${sums.store(start(0), inQueries('block', 'depth'))}`;
});

/** It also reads the cotangent and the notes, and writes the gradients of the keys and the values. */
export const keyGradientShader = shaders(
  'attention gradient of keys',
  ['vec4f', 'vec4f'],
  (keyRounds: number, valueRounds: number) => {
    const [dk, dv] = [new Sums('dk', keyRounds, 'depth'), new Sums('dv', valueRounds, 'valueDepth')];
    const cotangent = from('in4', inOutput('other'));
    const step = `${dots('slopes', 'valueDepth', from('in2', inKeys('block', 'valueDepth')), cotangent)}
    let notes = mat3x4f(${unrolled(3, (i) => `in5[${inQueries('other', '3u')(`${i}u`)} - quad + team],`)});
    ${unrolled(4, (j) => `logits[${j}] = weigh(logits[${j}], vec4f(notes[0][${j}])) * notes[1][${j}];`)}
    ${unrolled(4, (j) => `slopes[${j}] = logits[${j}] * (slopes[${j}] - notes[2][${j}]);`)}
    ${share('logits')}
    ${dv.add(cotangent)}
    ${share('slopes')}
    ${dk.add(from('in0', inQueries('other', 'depth')))}`;
    return `let keyHead = job / slices % keyHeads;
  let block = job / slices / keyHeads;
  ${dk.declare()}
  ${dv.declare()}
  for (var head = keyHead; head < heads; head += keyHeads) {
    ${forEachBlock(false, step)}
  }
  ${dk.scale('scale')}
  ${dk.store(start(0), inKeys('block', 'depth'))}
  ${dv.store(start(1), inKeys('block', 'valueDepth'))}`;
  },
);
