/** Pauses that double with each failure in a row, and vary so that callers do not retry in step. */
export class BackOff {
  private failures = 0;

  constructor(
    private readonly longestMs: number,
    private readonly firstMs: number = 1000,
  ) {}

  next(): number {
    const ceiling = Math.min(this.firstMs * 2 ** this.failures++, this.longestMs);
    return Math.round(ceiling * (1 - Math.random() / 2));
  }

  reset(): void {
    this.failures = 0;
  }
}
