import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ALIGNMENT, Heap, type Block } from '../../../src/kernels/cpu/heap.js';
import { forAll } from '../../support/property.js';

it('hands out aligned blocks that never overlap, and merges what is freed', () =>
  forAll(100, fc.array(fc.tuple(fc.boolean(), fc.nat(3000)), { size: 'large' }), (steps) => {
    const arena = { buffer: new ArrayBuffer(0), base: 0 };
    let end = 0;
    const heap = new Heap((bytes) => ({ arena, address: (end += bytes) - bytes, bytes }));
    const live: Block[] = [];
    for (const [frees, number] of steps) {
      if (frees && live.length > 0) heap.free(live.splice(number % live.length, 1)[0]);
      else live.push(heap.allocate(number));
    }
    live.sort((a, b) => a.address - b.address);
    expect(
      live.every(
        ({ address, bytes }, i) => address % ALIGNMENT === 0 && address + bytes <= (live[i + 1]?.address ?? end),
      ),
    ).toBe(true);

    for (const block of live) heap.free(block);
    expect(heap.bytesInUse).toBe(0);
    expect(heap.allocate(end).address).toBe(0);
  }));

it('never merges neighbours from different arenas', () => {
  let end = 0;
  const heap = new Heap((bytes) => ({
    arena: { buffer: new ArrayBuffer(bytes), base: end },
    address: (end += bytes) - bytes,
    bytes,
  }));
  for (const block of [heap.allocate(64), heap.allocate(64)]) heap.free(block);
  expect(heap.allocate(128).address).toBe(128);
});
