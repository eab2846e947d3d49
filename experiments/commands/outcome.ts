/** What a command has to say on standard output, in its two forms. */
export interface Outcome {
  readonly text: string;
  readonly json: object;
  /** Set when the command did not do all that was asked, though it has results to show. */
  readonly failure?: string;
  /** Set when a signal cut the command short. */
  readonly exitCode?: number;
}
