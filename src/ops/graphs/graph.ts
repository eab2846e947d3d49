/** Graphs as plain arrays, with no tensor to dispose. A batch of graphs is one graph, whose nodes follow each other. */
import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { parseOptions, type SchemaOf } from '../options.js';
import { readIndices, type Indices } from './indices.js';
import { KdTree } from './kd-tree.js';
import { checkCoordinates, checkPoints } from './points.js';

/** Directed edges between numbered nodes, as plain arrays. */
export interface Graph {
  /** Edge `e` carries a message from node `senders[e]` to node `receivers[e]`. */
  readonly receivers: Int32Array;
  readonly senders: Int32Array;
  readonly nodeCount: number;
  /** For each node, the number of its graph in the batch. */
  readonly graphIds: Int32Array;
}

/** Options of {@link nearestNeighbourGraph} and {@link radiusGraph}. */
export interface NeighbourOptions {
  /** The numbers of nodes of the graphs in a batch. No edge joins two of them. By default there is one graph. */
  readonly sizes?: readonly number[];
}

const sizeList = z.array(z.int().nonnegative());
const neighbourOptions = z.strictObject({ sizes: sizeList.optional() } satisfies SchemaOf<NeighbourOptions>);

/** @param sendersIn For the graph whose nodes start at `first`: the senders of each node, all counted from `first`. */
function connect(
  sizes: readonly number[],
  sendersIn: (first: number, size: number) => (node: number) => number[],
): Graph {
  const [receivers, senders, graphIds]: number[][] = [[], [], []];
  sizes.forEach((size, id) => {
    const first = graphIds.length;
    const sendersOf = sendersIn(first, size);
    for (let node = 0; node < size; node++) {
      graphIds.push(id);
      for (const sender of sendersOf(node).sort((a, b) => a - b)) {
        receivers.push(first + node);
        senders.push(first + sender);
      }
    }
  });
  return {
    receivers: Int32Array.from(receivers),
    senders: Int32Array.from(senders),
    nodeCount: graphIds.length,
    graphIds: Int32Array.from(graphIds),
  };
}

/** Every ordered pair of distinct nodes, in one graph or in each of a batch. Edges are sorted by receiver, then sender. */
export function completeGraph(sizes: number | readonly number[]): Graph {
  const checked = parseOptions('completeGraph', neighbourOptions, { sizes: [sizes].flat() }).sizes ?? [];
  return connect(checked, (_, size) => (node) => Array.from({ length: size - 1 }, (_, n) => (n < node ? n : n + 1)));
}

/**
 * Each node receives from the `k` others that are nearest to it, or from all if there are fewer. No rotation, mirror or
 * translation changes the graph, except through ties.
 *
 * @param points `[nodes, coordinates]`
 */
export async function nearestNeighbourGraph(points: tf.Tensor, k: number, options?: NeighbourOptions): Promise<Graph> {
  if (!Number.isInteger(k) || k < 1)
    throw new Error(`nearestNeighbourGraph: k is ${k}. Give a whole number of at least 1.`);
  return neighbourGraph('nearestNeighbourGraph', points, k, Infinity, options);
}

/**
 * Each node of `points`, `[nodes, coordinates]`, receives from all others that are at most `radius` away. No rotation,
 * mirror or translation changes the graph.
 */
export async function radiusGraph(points: tf.Tensor, radius: number, options?: NeighbourOptions): Promise<Graph> {
  if (!(radius >= 0)) throw new Error(`radiusGraph: the radius is ${radius}. Give a number, 0 or more.`);
  return neighbourGraph('radiusGraph', points, Infinity, radius, options);
}

async function neighbourGraph(
  who: string,
  points: tf.Tensor,
  count: number,
  radius: number,
  options?: NeighbourOptions,
): Promise<Graph> {
  const [nodes, dimension] = checkPoints(who, points, ', and list a batch in "sizes"');
  const { sizes = [nodes] } = parseOptions(who, neighbourOptions, options);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  if (total !== nodes)
    throw new Error(`${who}: the sizes add up to ${total}, but there are ${nodes} points. Make them agree.`);
  const coordinates = await points.data<'float32'>();
  checkCoordinates(who, coordinates, dimension);
  return connect(sizes, (first, size) => {
    const tree = new KdTree(coordinates.subarray(first * dimension, (first + size) * dimension), dimension);
    return (node) => tree.neighbours(node, count, radius);
  });
}

/** Joins graphs of any sizes into one batch. Their edges keep their order, so attributes of edges are just concatenated. */
export function batchGraphs(graphs: readonly { receivers: Indices; senders: Indices; nodeCount: number }[]): Graph {
  const [receivers, senders, graphIds]: number[][] = [[], [], []];
  graphs.forEach(({ nodeCount, ...graph }, id) => {
    const who = `batchGraphs, graph ${id}`;
    if (!Number.isInteger(nodeCount) || nodeCount < 0)
      throw new Error(`${who}: nodeCount is ${nodeCount}. Give a whole number.`);
    for (const [name, all] of [
      ['receivers', receivers],
      ['senders', senders],
    ] as const) {
      for (const node of readIndices(who, name, graph[name], nodeCount)) all.push(graphIds.length + node);
    }
    if (receivers.length !== senders.length)
      throw new Error(`${who}: receivers and senders differ in length. Give both for each edge.`);
    for (let node = 0; node < nodeCount; node++) graphIds.push(id);
  });
  return {
    receivers: Int32Array.from(receivers),
    senders: Int32Array.from(senders),
    nodeCount: graphIds.length,
    graphIds: Int32Array.from(graphIds),
  };
}
