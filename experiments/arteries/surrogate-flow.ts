/**
 * The synthetic surrogate: a bent tube with stenoses, and a formula for its wall shear stress. It is Poiseuille flow
 * with first-order terms for narrowing and for curvature, and not CFD. All units are CGS.
 */
import type { Random } from '../random.js';
import { add, scale, unit, type Vector } from '../meshes/vector.js';

const BODY_LENGTH = 4;
/** Of each straight end, in radii. */
const EXTENSION = 10;
const VISCOSITY = 0.035;
const DENSITY = 1.05;
const INFLOW_SPEED = 20;
const OUTLET_PRESSURE = 133_322;
/** Where Dean's terms for the strength and for the direction of the shear saturate. */
const DEAN_LIMITS = { axial: 0.6, around: 0.35 };
const STEPS = 16_000;

export interface Tube {
  readonly radius: number;
  /** The sine coefficients of the curvature along the body. */
  readonly bend: readonly number[];
  readonly stenoses: readonly Readonly<Record<'centre' | 'halfWidth' | 'severity' | 'eccentricity', number>>[];
}

export function drawTube(random: Random): Tube {
  const radius = random.uniform(0.125, 0.2);
  const bend = [1, 2, 3].map(() => random.uniform(-0.5, 0.5));
  const stenoses = [1, 3]
    .map((place) => ({
      centre: place + random.uniform(-0.2, 0.2),
      halfWidth: radius * random.uniform(2, 4),
      severity: random.uniform(0.25, 0.5),
      eccentricity: random.uniform(-1, 1),
    }))
    .filter(() => random.uniform() < 0.8);
  return { radius, bend, stenoses };
}

/** The circle at one arc length. Its centre lies `offset` to the left of the centreline. */
type Shape = Record<'radius' | 'radiusSlope' | 'offset' | 'offsetSlope' | 'curvature', number>;

/** What is integrated from the inlet. `radii` is the arc length counted in local radii. */
type Integrals = Record<'x' | 'y' | 'heading' | 'inertia' | 'feltCurvature' | 'pressureDrop' | 'radii', number>;

export interface Section {
  readonly pressure: number;
  /** A point at `angle` from the left normal, at this share of the radius from the section's centre. */
  point(angle: number, share: number): Vector;
  shearStress(angle: number): Vector;
}

export class SurrogateFlow {
  private readonly step: number;
  private readonly flux: number;
  private readonly table: Integrals[] = [
    { x: 0, y: 0, heading: 0, inertia: 0, feltCurvature: 0, pressureDrop: 0, radii: 0 },
  ];

  constructor(private readonly tube: Tube) {
    const step = (this.step = (BODY_LENGTH + 2 * EXTENSION * tube.radius) / STEPS);
    this.flux = INFLOW_SPEED * Math.PI * tube.radius ** 2;
    const adapted = -Math.expm1(-step / ((tube.radius * this.reynolds(tube.radius)) / 32));
    for (let n = 0; n < STEPS; n++) {
      const { x, y, heading, inertia, feltCurvature, pressureDrop, radii } = this.table[n];
      const { radius, radiusSlope, curvature } = this.shapeAt((n + 0.5) * step);
      this.table.push({
        x: x + step * Math.cos(heading + (curvature * step) / 2),
        y: y + step * Math.sin(heading + (curvature * step) / 2),
        heading: heading + curvature * step,
        inertia: inertia + adapted * ((-this.reynolds(radius) * radiusSlope) / 12 - inertia),
        feltCurvature: feltCurvature + adapted * (curvature - feltCurvature),
        pressureDrop: pressureDrop + (step * 8 * VISCOSITY * this.flux) / (Math.PI * radius ** 4),
        radii: radii + step / radius,
      });
    }
  }

  /** The tube's length, counted in local radii. */
  get slenderness(): number {
    return this.table[STEPS].radii;
  }

  /** Sections from the inlet to the outlet, spaced in proportion to the local radius. */
  sections(count: number): Section[] {
    const { table } = this;
    let n = 0;
    return Array.from({ length: count }, (_, index) => {
      const radii = (this.slenderness * index) / (count - 1);
      while (n < STEPS - 1 && table[n + 1].radii < radii) n++;
      const [before, after] = [table[n], table[n + 1]];
      const share = (radii - before.radii) / (after.radii - before.radii);
      return this.section((n + share) * this.step, (key) => before[key] + share * (after[key] - before[key]));
    });
  }

  private section(arc: number, integral: (key: keyof Integrals) => number): Section {
    const { radius, radiusSlope, offset, offsetSlope, curvature } = this.shapeAt(arc);
    const [cosine, sine] = [Math.cos(integral('heading')), Math.sin(integral('heading'))];
    const inFrame = (ahead: number, left: number, up: number): Vector => [
      ahead * cosine - left * sine,
      ahead * sine + left * cosine,
      up,
    ];
    const [reynolds, bend] = [this.reynolds(radius), radius * integral('feltCurvature')];
    const axial = saturate((reynolds ** 2 * bend) / 1920, DEAN_LIMITS.axial);
    const around = saturate((reynolds * bend) / 24, DEAN_LIMITS.around);
    const [x, y, inertia] = [integral('x'), integral('y'), integral('inertia')];
    const poiseuille = (4 * VISCOSITY * this.flux) / (Math.PI * radius ** 3);
    return {
      pressure: OUTLET_PRESSURE + this.table[STEPS].pressureDrop - integral('pressureDrop'),
      point: (angle, share) =>
        add([x, y, 0], inFrame(0, offset + share * radius * Math.cos(angle), share * radius * Math.sin(angle))),
      shearStress(angle) {
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        const stretch = 1 - curvature * (offset + radius * cos);
        const downstream = unit(inFrame(stretch, offsetSlope + radiusSlope * cos, radiusSlope * sin));
        const swirl = scale(inFrame(0, -sin, cos), -around * sin);
        return scale(add(scale(downstream, 1 + inertia - axial * cos), swirl), poiseuille);
      },
    };
  }

  private shapeAt(arc: number): Shape {
    const { radius, bend, stenoses } = this.tube;
    const body = arc - EXTENSION * radius;
    const shape = { radius, radiusSlope: 0, offset: 0, offsetSlope: 0, curvature: 0 };
    if (body > 0 && body < BODY_LENGTH) {
      shape.curvature = bend.reduce((sum, a, k) => sum + a * Math.sin(((k + 1) * Math.PI * body) / BODY_LENGTH), 0);
    }
    for (const { centre, halfWidth, severity, eccentricity } of stenoses) {
      if (Math.abs(body - centre) >= halfWidth) continue;
      const [phase, half] = [(Math.PI * (body - centre)) / halfWidth, (severity * radius) / 2];
      const [depth, slope] = [half * (1 + Math.cos(phase)), (-half * Math.PI * Math.sin(phase)) / halfWidth];
      shape.radius -= depth;
      shape.radiusSlope -= slope;
      shape.offset += eccentricity * depth;
      shape.offsetSlope += eccentricity * slope;
    }
    return shape;
  }

  private reynolds(radius: number): number {
    return (2 * DENSITY * this.flux) / (Math.PI * VISCOSITY * radius);
  }
}

function saturate(value: number, limit: number): number {
  return limit * Math.tanh(value / limit);
}
