/** Seeded randomness, for tests that must replay. */
export class Dice {
  constructor(private state: number) {}

  /** Like Math.random. */
  next = () => {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };

  below(limit: number) {
    return Math.floor(this.next() * limit);
  }

  chance(share: number) {
    return this.next() < share;
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)]!;
  }
}
