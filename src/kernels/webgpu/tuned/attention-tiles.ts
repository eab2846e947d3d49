/**
 * The parts that the attention shaders are made of. A workgroup owns one block of rows, queries or keys, and meets the
 * blocks of the other side one by one. Thread (`quad`, `team`) holds the pairs of four of its own rows, as a vector,
 * with four of the other's. Everything that is multiplied passes through workgroup memory, 32 features at a time.
 */
import { unrolled, WIDTH } from '../shader.js';
import { QUADS } from './linear.js';

export const THREADS = QUADS * QUADS;

export const ATTENTION_ARGS = {
  batch: 'u32',
  queries: 'u32',
  keys: 'u32',
  heads: 'u32',
  keyHeads: 'u32',
  depth: 'u32',
  valueDepth: 'u32',
  scale: 'f32',
  hasSets: 'u32',
  hasMask: 'u32',
  /** Workgroups that own the same rows, and each a part of the features of the result. */
  slices: 'u32',
  /** Where the queries' ids, the keys' ids and the mask start, then the mask's four strides. */
  visibility: 'table',
  /** For each feature of the values, its place in the output and the distance from one head's to the next. */
  outputPlaces: 'table',
  /** Where the tensors of the output start, then those of the input that has two. */
  starts: 'table',
} as const;

/** The inputs of every attention shader start with these: queries, keys, values, and the ids with the mask. */
export const COMMON_INPUTS = ['vec4f', 'vec4f', 'vec4f', 'u32'] as const;

export const DECLARATIONS = `const LOWEST = -3e38;
var<workgroup> ours: array<array<vec4f, ${QUADS}>, WIDTH>;
var<workgroup> theirs: array<array<vec4f, ${QUADS + 1}>, WIDTH>;
var<workgroup> meets: u32;
fn weigh(logit: vec4f, shift: vec4f) -> vec4f { return select(exp(logit - shift), vec4f(), logit <= vec4f(LOWEST)); }`;

export const PLACE = `let quad = thread % ${QUADS}u;
  let team = thread / ${QUADS}u;
  let slice = job % slices;`;

/** From a feature to the index of the thread's vector of it. `block`, `head` and `keyHead` are in scope. */
export type Reader = (feature: string) => string;

export function inQueries(block: string, depth: string): Reader {
  return (feature) => `((${block} * ${depth} + ${feature}) * heads + head) * ${QUADS}u + quad`;
}

export function inKeys(block: string, depth: string): Reader {
  return (feature) => `((${block} * ${depth} + ${feature}) * keyHeads + keyHead) * ${QUADS}u + quad`;
}

export function inOutput(block: string): Reader {
  const place = (feature: string, i: number): string => `words[outputPlaces + 2u * (${feature}) + ${i}u]`;
  return (feature) =>
    `(${block} * valueDepth * heads + ${place(feature, 0)} + head * ${place(feature, 1)}) * ${QUADS}u + quad`;
}

export function from(array: string, index: Reader): Reader {
  return (feature) => `${array}[${index(feature)}]`;
}

/** Declares `name`, whose column `j` holds the dot products of the thread's rows with its `j`-th row of the other block. */
export function dots(name: string, depth: string, own: Reader, other: Reader): string {
  return `var ${name} = mat4x4f();
    for (var done = 0u; done < ${depth}; done += WIDTH) {
      let count = min(${depth} - done, WIDTH);
      workgroupBarrier();
      for (var n = team; n < count; n += ${QUADS}u) {
        ours[n][quad] = ${own('done + n')};
        theirs[n][quad] = ${other('done + n')};
      }
      workgroupBarrier();
      for (var n = 0u; n < count; n++) {
        let a = ours[n][quad];
        let b = theirs[n][team];
        ${name} += mat4x4f(a * b.x, a * b.y, a * b.z, a * b.w);
      }
    }`;
}

/** Puts the thread's pairs into `ours`, by row of the other block. */
export function share(pairs: string): string {
  return `workgroupBarrier();
    ${unrolled(4, (j) => `ours[team * 4u + ${j}u][quad] = ${pairs}[${j}];`)}
    workgroupBarrier();`;
}

/** Sums over the other side's rows, for some features of the result: four for each thread in each of `rounds`. */
export class Sums {
  constructor(
    private readonly name: string,
    private readonly rounds: number,
    private readonly depth: string,
  ) {}

  declare(): string {
    return unrolled(this.rounds, (round) => `var ${this.name}${round} = mat4x4f();`);
  }

  scale(factor: string): string {
    return unrolled(4 * this.rounds, (n) => `${this.name}${n >> 2}[${n & 3}] *= ${factor};`);
  }

  /** Adds the rows of `other`, times the pairs that `share` has put out. */
  add(other: Reader): string {
    return unrolled(
      this.rounds,
      (round) => `{
      let first = ${this.first(round)};
      for (var n = team; first + n < min(${this.depth}, first + WIDTH); n += ${QUADS}u) { theirs[n][quad] = ${other('first + n')}; }
      workgroupBarrier();
      for (var n = 0u; n < ${QUADS}u && first + team * 4u < ${this.depth}; n++) {
        let pairs = mat4x4f(${unrolled(4, (j) => `ours[4u * n + ${j}u][quad],`)});
        ${this.name}${round} += pairs * mat4x4f(${unrolled(4, (f) => `theirs[team * 4u + ${f}u][n],`)});
      }
      workgroupBarrier();
    }`,
    );
  }

  store(start: string, index: Reader): string {
    return unrolled(
      this.rounds,
      (round) => `for (var n = 0u; n < 4u; n++) {
      let feature = ${this.first(round)} + team * 4u + n;
      if (feature < ${this.depth}) { out[${start} + ${index('feature')}] = ${this.name}${round}[n]; }
    }`,
    );
  }

  private first(round: number): string {
    return `(slice * ${this.rounds}u + ${round}u) * WIDTH`;
  }
}

/** At most this many rounds of sums fit in a thread's registers. */
const MOST_ROUNDS = 3;

export function roundsFor(depth: number): { rounds: number; slices: number } {
  const slices = Math.max(1, Math.ceil(depth / (MOST_ROUNDS * WIDTH)));
  return { rounds: Math.max(1, Math.ceil(depth / (slices * WIDTH))), slices };
}

/**
 * A loop over the blocks `other` that share a sample with `block`. In its body, `logits` holds the thread's pairs, with
 * `LOWEST` where attention is not allowed. Blocks without any allowed pair are skipped.
 */
export function forEachBlock(ownsQueries: boolean, body: string): string {
  const [items, otherItems] = ownsQueries ? ['queries', 'keys'] : ['keys', 'queries'];
  const [query, key] = ownsQueries ? ['rows[i]', 'row'] : ['row', 'rows[i]'];
  const [q, k] = ownsQueries ? ['block', 'other'] : ['other', 'block'];
  const factors = [from('in0', inQueries(q, 'depth')), from('in1', inKeys(k, 'depth'))];
  const [own, other] = ownsQueries ? factors : factors.toReversed();
  const sets = `let id = bitcast<i32>(in3[words[visibility] + ${query}]);
          isAllowed = id >= 0 && id == bitcast<i32>(in3[words[visibility + 1u] + ${key}]);`;
  const mask = `let strides = vec4u(${unrolled(4, (axis) => `words[visibility + ${axis + 3}u],`)});
          let added = bitcast<f32>(in3[words[visibility + 2u] + dot(strides, vec4u(sample, head, ${query} % queries, ${key} % keys))]);
          entry = select(LOWEST, added, added > LOWEST);`;
  return `let rows = vec4u(block * WIDTH + quad * 4u) + vec4u(0u, 1u, 2u, 3u);
  let samples = rows / ${items};
  let endSample = min((block * WIDTH + WIDTH - 1u) / ${items} + 1u, batch);
  for (var other = block * WIDTH / ${items} * ${otherItems} / WIDTH; other * WIDTH < endSample * ${otherItems}; other++) {
    var bias = mat4x4f();
    if (thread == 0u) { meets = 0u; }
    workgroupBarrier();
    for (var j = 0u; j < 4u; j++) {
      let row = other * WIDTH + team * 4u + j;
      let sample = row / ${otherItems};
      for (var i = 0u; i < 4u; i++) {
        var isAllowed = sample < batch && sample == samples[i];
        var entry = 0.0;
        if (isAllowed && hasSets == 1u) { ${sets} }
        if (isAllowed && hasMask == 1u) { ${mask} }
        bias[j][i] = select(LOWEST, entry, isAllowed);
        if (bias[j][i] > LOWEST) { meets = 1u; }
      }
    }
    if (workgroupUniformLoad(&meets) == 0u) { continue; }
    ${dots('logits', 'depth', own, other)}
    ${unrolled(4, (j) => `logits[${j}] = select(logits[${j}] * scale + bias[${j}], vec4f(LOWEST), bias[${j}] <= vec4f(LOWEST));`)}
    ${body}
  }`;
}

/** Declares `name`: the total of a vector over all teams. */
export function acrossTeams(name: string, value: string, combine = (a: string, b: string) => `${a} + ${b}`): string {
  return `workgroupBarrier();
    ours[team][quad] = ${value};
    workgroupBarrier();
    var ${name} = ours[0][quad];
    for (var n = 1u; n < ${QUADS}u; n++) { ${name} = ${combine(name, 'ours[n][quad]')}; }`;
}
