/**
 * WebGPU reports errors late and never throws them, and a failed command leaves its buffers as they were. So error
 * scopes stay open all the time, and every read waits for their verdict. After an error no result can be trusted,
 * since a whole batch of commands was dropped: the fault stays until the device is replaced.
 */
const FILTERS: readonly GPUErrorFilter[] = ['validation', 'out-of-memory', 'internal'];

export class Faults {
  private fault?: string;
  private verdicts: Promise<unknown> = Promise.resolve();

  constructor(private readonly device: GPUDevice) {
    void device.lost.then(({ message }) => (this.fault ??= `the device was lost (${message.trim()})`));
    this.openScopes();
  }

  get hasFailed(): boolean {
    return this.fault !== undefined;
  }

  throwIfFailed(): void {
    if (this.fault === undefined) return;
    throw new Error(
      `WebGPU: ${this.fault}. The tensors on the device cannot be trusted any more. ` +
        "Call useBackend('webgpu') for a new device, and load the weights again.",
    );
  }

  /** Gives the result of a read that has been submitted, if all the work before it has succeeded. */
  async vouchFor<Result>(read: Promise<Result>): Promise<Result> {
    const [result] = await Promise.allSettled([read, this.closeScopes()]);
    if (result.status === 'rejected')
      this.fault ??= `a read failed, as when the device is lost (${String(result.reason)})`;
    this.throwIfFailed();
    return read;
  }

  private openScopes(): void {
    for (const filter of FILTERS) this.device.pushErrorScope(filter);
  }

  private closeScopes(): Promise<unknown> {
    const errors = FILTERS.map(() =>
      this.device.popErrorScope().catch((reason: unknown) => ({ message: String(reason) })),
    );
    this.openScopes();
    // Running out of memory makes later commands invalid as well. It is popped first, and so is named as the cause.
    return (this.verdicts = Promise.all([Promise.all(errors), this.verdicts]).then(([found]) => {
      this.fault ??= found.find(Boolean)?.message.trim().split('\n').slice(0, 4).join(' ');
    }));
  }
}
