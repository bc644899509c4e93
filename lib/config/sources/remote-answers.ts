/** What Config Servers have answered, for the readings that share one start or one refresh. */
export class RemoteAnswers {
  /** By request, so that each is made once. */
  readonly outcomes = new Map<string, unknown>();
  /** The modules will check these values, and save them if they are good. */
  awaitsCheck = false;
  private readonly writes: (() => Promise<void>)[] = [];

  onSave(write: () => Promise<void>): void {
    this.writes.push(write);
  }

  /** Replaces the saved copy. Call it once the values are accepted. It never rejects. */
  async save(): Promise<void> {
    for (const write of this.writes.splice(0)) await write();
  }
}
