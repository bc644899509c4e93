/** Runs a job on demand, one run at a time. Calls made during a run all share the next one. */
export class SerialRunner<Result> {
  private last: Promise<unknown> = Promise.resolve();
  private next?: Promise<Result>;

  constructor(private readonly job: () => Promise<Result>) {}

  run(): Promise<Result> {
    if (this.next) return this.next;
    const next = this.last.then(() => {
      this.next = undefined;
      return this.job();
    });
    this.last = next.catch(() => undefined);
    return (this.next = next);
  }
}
