import { arteries } from './arteries/task.js';
import { charged } from './charged/task.js';
import { fluid } from './fluid/task.js';
import { hulls } from './hulls/task.js';
import { InputError } from './input-error.js';
import { maxwell } from './maxwell/task.js';
import { nbody } from './nbody/task.js';
import { o5 } from './o5/task.js';
import type { Task } from './task.js';
import { topTagging } from './top-tagging/task.js';
import { volume } from './volume/task.js';

export const TASKS: readonly Task[] = [nbody, arteries, charged, volume, hulls, o5, topTagging, fluid, maxwell];
export const TASK_NAMES = TASKS.map(({ name }) => name);

export function findTask(name: string): Task {
  const task = TASKS.find((candidate) => candidate.name === name);
  if (!task) throw new InputError(`There is no task "${name}". Choose from: ${TASK_NAMES.join(', ')}.`);
  return task;
}
