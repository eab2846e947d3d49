import { availableParallelism, cpus, loadavg, machine, release, totalmem, type } from 'node:os';

export interface Machine {
  processor: string;
  cores: number;
  memoryBytes: number;
  system: string;
  /** Over the minute before the run. Times mean little unless this is near 0. */
  loadAverage: number;
}

export function describeMachine(): Machine {
  return {
    processor: cpus().at(0)?.model.trim() ?? 'unknown processor',
    cores: availableParallelism(),
    memoryBytes: totalmem(),
    system: `${type()} ${release()} ${machine()}`,
    loadAverage: loadavg()[0],
  };
}
