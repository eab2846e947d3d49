import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { source } from '../../../experiments/charged/data.js';
import { edgesOf } from '../../../experiments/charged/networks.js';
import { drawSystem, simulate } from '../../../experiments/charged/simulator.js';
import { Random } from '../../../experiments/random.js';
import { readNpz } from '../../../src/io/npz.js';
import { useTestBackend } from '../../support/backend.js';

useTestBackend('simd');

const official = readNpz(readFileSync(new URL('../fixtures/official-charged.npz', import.meta.url)));
const count = (length: number) => new Float32Array(length).map((_, at) => at);

describe('the simulator', () => {
  it.each([0, 1])('follows run %i of the official one', (run) => {
    const of = (name: string) => {
      const { data } = official[name];
      return data.slice((run * data.length) / 2, ((run + 1) * data.length) / 2);
    };
    const { positions, velocities } = simulate({
      charges: of('charges'),
      positions: of('start_loc'),
      velocities: of('start_vel'),
    });
    const wanted = [...of('loc'), ...of('vel')];
    expect(positions.length + velocities.length).toBe(wanted.length);
    expect(Math.max(...[...positions, ...velocities].map((value, at) => Math.abs(value - wanted[at])))).toBeLessThan(
      1e-7,
    );
  });

  it('starts with unit charges and a speed of 0.5', () => {
    const { charges, velocities } = drawSystem(new Random(0, 'test'));
    expect([...charges].map(Math.abs)).toEqual([1, 1, 1, 1, 1]);
    charges.forEach((_, i) =>
      expect(Math.hypot(velocities[i], velocities[5 + i], velocities[10 + i])).toBeCloseTo(0.5, 12),
    );
  });

  it('mirrors a particle that starts outside the box, and points it inwards', () => {
    const draws = [5.5, -6, 4];
    const { positions, velocities } = drawSystem({ uniform: () => 0, normal: () => draws.shift() ?? 1 });
    expect([...positions.subarray(0, 3)]).toEqual([4.5, -4, 4]);
    expect([...velocities.subarray(0, 3)].map(Math.sign)).toEqual([-1, 1, 1]);
  });
});

describe('a sample', () => {
  it('is frames 30 and 40, particle by particle, with the edges sorted by receiver', () => {
    const loc = count(2 * 735);
    const columns = source.arrange({ loc, vel: loc.map((value) => -value), edges: count(50), charges: count(10) });
    expect([...columns.positions.subarray(0, 6)]).toEqual([450, 455, 460, 451, 456, 461]);
    expect([...columns.velocities.subarray(15, 18)]).toEqual([-1185, -1190, -1195]);
    expect([...columns.targets.subarray(12, 16)]).toEqual([604, 609, 614, 1335]);
    const [receivers, senders] = edgesOf(2).arraySync()[1];
    const offDiagonal = [...count(25)].filter((at) => at % 6 !== 0);
    expect(receivers.map((receiver, edge) => 5 * receiver + senders[edge])).toEqual(offDiagonal);
    expect([...columns.edgeAttributes.subarray(20)]).toEqual(offDiagonal.map((at) => 25 + at));
  });

  it('has the products of the charges as its edges', () => {
    const { edges, charges } = source.draw(new Random(0, 'test'));
    expect(edges).toEqual(Array.from(charges).flatMap((q) => Array.from(charges, (other) => q * other)));
  });
});
