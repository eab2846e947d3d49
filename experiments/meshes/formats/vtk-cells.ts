/** The cells of VTK's legacy and XML formats. Points and lines are passed over. */
import { FormatError } from '../../../src/io/stored-array.js';
import type { MeshBuilder } from '../mesh.js';

/** VTK's numbers for types of cell. */
export const [STRIP, POLYGON] = [6, 7];
const PIXEL = 8;
const POINTS_AND_LINES = [0, 1, 2, 3, 4, 21, 35, 68, 75];
/** The corners of a flat cell. In a curved one they come before its other nodes, which are passed over. */
const CORNERS = new Map<number, number>([
  [POLYGON, Infinity],
  ...[5, 22, 34, 69, 76].map((triangle) => [triangle, 3] as const),
  ...[9, 23, 28, 30, 70, 77].map((quadrilateral) => [quadrilateral, 4] as const),
]);

export interface Cells {
  /** Where each cell ends in `connectivity`. The first starts at 0. */
  readonly ends: Float64Array;
  readonly connectivity: Float64Array;
}

/** @param types One for all cells, or one for each */
export function addCells(builder: MeshBuilder, { ends, connectivity }: Cells, types: number | Float64Array): void {
  if (typeof types !== 'number' && types.length !== ends.length) {
    throw new FormatError(`There are ${ends.length} cells, but ${types.length} cell types. Export the mesh again.`);
  }
  let [start, hasSurface, hasVolume] = [0, false, false];
  for (const [at, end] of ends.entries()) {
    if (!(Number.isInteger(end) && end >= start && end <= connectivity.length)) {
      throw new FormatError(`Cell ${at} ends at offset ${end}, which is out of range. Export the mesh again.`);
    }
    const [cell, type] = [connectivity.subarray(start, end), typeof types === 'number' ? types : types[at]];
    start = end;
    if (type === STRIP) builder.addStrip(cell);
    else if (type === PIXEL) builder.addPolygon([cell[0], cell[1], cell[3], cell[2]]);
    else if (CORNERS.has(type)) builder.addPolygon(cell.subarray(0, CORNERS.get(type)));
    else {
      hasVolume ||= !POINTS_AND_LINES.includes(type);
      continue;
    }
    hasSurface = true;
  }
  if (hasVolume && !hasSurface) {
    throw new FormatError('This is a volume mesh. Save its wall, for example after ParaView\'s "Extract Surface".');
  }
}
