import { inBatches } from '../batches.js';
import type { Picture } from '../picture.js';
import { Random } from '../random.js';
import type { Metrics } from '../task.js';
import type { JetStream } from './jet-stream.js';
import { massOf, totalMomentum, type Jet } from './jet.js';

export interface Verdict {
  /** The log-odds that the jet is a top jet. */
  readonly score: number;
  readonly isTop: boolean;
}

/** The model divides by a batch's padded length, so it is scored on batches of the size that it was trained on. */
export const BATCH_SIZE = 32;

/** A cut between the masses of the W and the top, and the width over which it goes from no to yes, in GeV. */
const MASS_CUT = { mass: 140, width: 20 };

const PICTURED_JETS = 1024;

type Scorer = (jets: Jet[]) => ArrayLike<number> | Promise<ArrayLike<number>>;

export async function measure(score: Scorer, data: JetStream): Promise<Metrics> {
  return classificationMetrics(await judge(score, data, data.size));
}

export async function illustrate(score: Scorer, data: JetStream): Promise<Picture[]> {
  const verdicts = await judge(score, data, PICTURED_JETS);
  const groups = [true, false].map((top) => ({
    label: top ? 'top jets' : 'other jets',
    values: verdicts.filter(({ isTop }) => isTop === top).map((verdict) => verdict.score),
  }));
  return [{ kind: 'histogram', title: 'Scores by true class', axis: 'Predicted log-odds of a top jet', groups }];
}

/** Scores jets in one fixed, shuffled order: in a file sorted by class, a batch's length would give the class away. */
async function judge(score: Scorer, data: JetStream, count: number): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  for (const indices of inBatches(data.shuffle(new Random(0, 'evaluation')).slice(0, count), BATCH_SIZE)) {
    const jets = await data.jets(indices);
    const scores = await score(jets);
    jets.forEach(({ isTop }, at) => verdicts.push({ score: scores[at], isTop }));
  }
  return verdicts;
}

export async function scoreBaselines(data: JetStream): Promise<Record<string, Metrics>> {
  const byMass = (jet: Jet): number => (massOf(totalMomentum(jet)) - MASS_CUT.mass) / MASS_CUT.width;
  return { massCut: await measure((jets) => jets.map(byMass), data) };
}

/** A figure that the verdicts do not define is NaN, and a rejection is infinite if no background passes. */
export function classificationMetrics(verdicts: readonly Verdict[]): Metrics {
  const mean = (of: (verdict: Verdict) => number): number =>
    verdicts.reduce((sum, verdict) => sum + of(verdict), 0) / verdicts.length;
  const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
  const loss = mean(({ score, isTop }) => softplus(isTop ? -score : score));
  if (Number.isNaN(loss)) return { loss, accuracy: NaN, auc: NaN, rejection50: NaN, rejection30: NaN };

  const curve = rocCurve(verdicts);
  const auc = curve
    .slice(1)
    .reduce(
      (area, point, at) => area + ((point.background - curve[at].background) * (point.signal + curve[at].signal)) / 2,
      0,
    );
  const rejectionAt = (efficiency: number): number => {
    const distance = ({ signal }: RocPoint): number => Math.abs(signal - efficiency);
    const nearest = curve.reduce((best, point) => (distance(point) < distance(best) ? point : best));
    return Number.isNaN(auc) ? NaN : 1 / nearest.background;
  };
  const accuracy = mean(({ score, isTop }) => Number(score > 0 === isTop));
  return { loss, accuracy, auc, rejection50: rejectionAt(0.5), rejection30: rejectionAt(0.3) };
}

/** The shares of the top jets and of the others that pass a threshold. */
interface RocPoint {
  readonly signal: number;
  readonly background: number;
}

/** One point for each distinct score, from the strictest threshold to the loosest. */
function rocCurve(verdicts: readonly Verdict[]): RocPoint[] {
  const sorted = verdicts.toSorted((a, b) => b.score - a.score);
  const tops = sorted.filter(({ isTop }) => isTop).length;
  const curve = [{ signal: 0, background: 0 }];
  let passed = 0;
  sorted.forEach(({ score, isTop }, at) => {
    if (isTop) passed++;
    if (score === sorted.at(at + 1)?.score) return;
    curve.push({ signal: passed / tops, background: (at + 1 - passed) / (sorted.length - tops) });
  });
  return curve;
}
