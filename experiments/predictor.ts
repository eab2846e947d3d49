/** A flag of `predict` that only some tasks take. */
export interface PredictFlag {
  /** As in the help, such as `--inlet <n>`. Its value arrives as text, or as `true` if it takes none. */
  readonly syntax: string;
  readonly description: string;
}

export interface PredictRequest {
  /** The path of the user's file. */
  readonly input: string;
  /** Which of the predictor's `outputs` to make. Absent without `--output`. */
  readonly format?: string;
  /** The predictor's own flags, by their names in camel case. */
  readonly flags: Readonly<Record<string, string | true | undefined>>;
  /** Tells the user of something doubtful, on standard error and in the JSON. */
  readonly warn: (message: string) => void;
}

export interface PredictResult {
  readonly text: string;
  readonly json: object;
  /** The content of the output file, if a `format` was asked for. */
  readonly file?: Uint8Array | string;
}

/** What `predict` does for one task. `M` is the model that the task's `createModel` returns. */
export interface Predictor<M> {
  /** The files that it reads, for the help. */
  readonly inputs: string;
  /** The extensions that `--output` may have, in lower case and with their dot. */
  readonly outputs: readonly string[];
  readonly flags?: readonly PredictFlag[];
  /** The arguments of a typical call, for the help. */
  readonly example: string;
  /** @throws InputError if the file or a flag is at fault */
  run(model: M, request: PredictRequest): Promise<PredictResult>;
}
