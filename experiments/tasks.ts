import { InputError } from './input-error.js';
import { nbody } from './nbody/task.js';
import type { Task } from './task.js';

export const TASKS: readonly Task[] = [nbody];
export const TASK_NAMES = TASKS.map(({ name }) => name);

export function findTask(name: string): Task {
  const task = TASKS.find((candidate) => candidate.name === name);
  if (!task) throw new InputError(`There is no task "${name}". Choose from: ${TASK_NAMES.join(', ')}.`);
  return task;
}
