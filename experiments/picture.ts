/** Predictions against the truth, as plain data. A task chooses what to show, and the report draws it. */

type Numbers = ArrayLike<number>;

interface Captioned {
  /** What is shown, such as "Wall shear stress (Pa), first mesh". The report adds the name of the split. */
  readonly title: string;
}

/** One number for each sample, predicted against true. The report draws the first 2,000. */
export interface ScatterPicture extends Captioned {
  readonly kind: 'scatter';
  readonly truth: Numbers;
  readonly predicted: Numbers;
}

/** How a classifier's scores are spread within each true class. */
export interface HistogramPicture extends Captioned {
  readonly kind: 'histogram';
  /** What the values are. */
  readonly axis: string;
  readonly groups: readonly { readonly label: string; readonly values: Numbers }[];
}

/** Bodies that move in space. It is drawn in the plane in which they spread most. */
export interface PathsPicture extends Captioned {
  readonly kind: 'paths';
  readonly bodies: readonly {
    /** `[points, 3]`: the true path, from its start to its end. Those two points alone will do. */
    readonly path: Numbers;
    /** `[3]`: the predicted end. */
    readonly predicted: Numbers;
  }[];
}

/** A number at each place, drawn as three panels: the truth and the prediction on one scale, and the error. */
export interface Comparison {
  readonly truth: Numbers;
  readonly predicted: Numbers;
  /** For magnitudes of vectors, the length of their difference. By default, |predicted − truth|. */
  readonly error?: Numbers;
}

/** A shaded surface with a value at each vertex, seen across its longest extent. A value of NaN is grey. */
export interface MeshPicture extends Captioned, Comparison {
  readonly kind: 'mesh';
  /** `[vertices, 3]` */
  readonly positions: Numbers;
  /** `[triangles, 3]`. With none, the vertices are drawn as dots. */
  readonly triangles: Numbers;
}

/** Values on a grid, `[height, width]`, with the first row at the bottom. */
export interface FieldPicture extends Captioned, Comparison {
  readonly kind: 'field';
  readonly height: number;
  readonly width: number;
}

export type Picture = ScatterPicture | HistogramPicture | PathsPicture | MeshPicture | FieldPicture;
