/** Linear maps that mix channels and keep blades apart, as regions of a linear plan. */
import type { Algebra } from '../../algebra/algebra.js';
import { bladesOf, productPaths, type PathProduct } from '../../algebra/paths.js';
import { ONES, type Region } from '../../kernels/linear-plan.js';
import { concatenatedLayout, type Layout } from './graded.js';

/** Which weight and which output of the plan are meant. */
export interface Destination {
  readonly weight: number;
  readonly output: number;
  readonly layout: Layout;
  readonly coefficient: number;
}

/** The weight is `[out, in, grades]`, or `[out, in]` if all grades share it. The sources are the plan's first inputs. */
export function mixingRegions(
  algebra: Algebra,
  sources: readonly Layout[],
  subspaces: boolean,
  { weight, output, layout, coefficient }: Destination,
): Region[] {
  const inStride = subspaces ? algebra.dimension + 1 : 1;
  const [outStride, written] = [concatenatedLayout(sources).channels * inStride, bladesOf(algebra, layout.grades)];
  return sources.flatMap(({ channels, grades }, input) => {
    const [read, kept] = [bladesOf(algebra, grades), grades.filter((grade) => layout.grades.includes(grade))];
    const column = concatenatedLayout(sources.slice(0, input)).channels;
    return (subspaces ? kept.map((grade) => [grade]) : [kept])
      .filter((group) => group.length > 0 && channels > 0)
      .map((group) => ({
        ...{
          weight,
          offset: column * inStride + (subspaces ? group[0] : 0),
          outStride,
          inStride,
          outputs: layout.channels,
          inputs: channels,
        },
        uses: bladesOf(algebra, group).map((blade) => ({
          input,
          from: read.indexOf(blade) * channels,
          output,
          to: written.indexOf(blade) * layout.channels,
          coefficient,
        })),
      }));
  });
}

/** One number for each channel, added to its scalar part. */
export function biasRegions({ weight, output, layout, coefficient }: Destination): Region[] {
  const uses = [{ input: ONES, from: 0, output, to: 0, coefficient }];
  return layout.grades[0] === 0
    ? [{ weight, offset: 0, outStride: 1, inStride: 1, outputs: layout.channels, inputs: 1, uses }]
    : [];
}

/** The weight is `[out, in, paths]`, and the plan's `input` has the components of a product for each of `channels`. */
export function pathRegions(
  algebra: Algebra,
  { components }: PathProduct,
  input: number,
  channels: number,
  { weight, output, layout, coefficient }: Destination,
): Region[] {
  const [inStride, written] = [productPaths(algebra).length, bladesOf(algebra, layout.grades)];
  return [...new Set(components.map(({ path }) => path))].map((offset) => ({
    ...{ weight, offset, outStride: channels * inStride, inStride, outputs: layout.channels, inputs: channels },
    uses: components.flatMap(({ path, blade }, n) =>
      path === offset
        ? [{ input, from: n * channels, output, to: written.indexOf(blade) * layout.channels, coefficient }]
        : [],
    ),
  }));
}
