import type { Tree } from '../settings/tree.js';

/** The shapes in a file of weights, looked up by the ends of their keys. */
export interface WeightShapes {
  /** The length of an axis of a tensor, if the file has it. */
  size(key: string, axis: number): number | undefined;
  /** The length of a list of modules, such as `blocks`. */
  count(list: string): number | undefined;
  has(key: string): boolean;
}

/** A model of a task that the official PyTorch code has too. It serves `import` and `export`. */
export interface OfficialModel {
  /** The name that `--model` has for it. */
  readonly model: string;
  /** The class whose `load_state_dict` takes the exported file. */
  readonly className: string;
  /** What the keys of our layer start with in that class. */
  readonly prefix: string;
  /** Matches keys that no other model of the task has. */
  readonly mark: RegExp;
  /** The settings that the shapes reveal. Those of the `published` preset stand in for the others. */
  infer(shapes: WeightShapes): Tree;
  /** Settings that change the results and no shape. `import` warns when no config gives them. */
  readonly unseen?: readonly string[];
  /** Our names for official arguments, where they are more than the same in camel case. */
  readonly names?: Readonly<Record<string, string>>;
  /** Settings that are no argument of the official class. */
  readonly own?: readonly string[];
  /** Arguments of the official class that are no setting, because the task decides them. */
  fixed?(settings: Tree): Tree;
}
