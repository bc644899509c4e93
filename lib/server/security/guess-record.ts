import { BoundedMap } from '../../common/bounded-map.js';
import type { Clock } from '../../common/clock.js';

const FREE_GUESSES_PER_ADDRESS = 10;
/** For a guesser who has many addresses. */
const FREE_GUESSES_IN_ALL = 200;
const FORGET_AFTER_MS = 60_000;
const MAX_GUESSERS = 1000;
const MAX_WRONG_LOGINS = 1000;
const MAX_PROVEN_LOGINS = 20_000;

interface Tally {
  readonly guesses: number;
  readonly lastAt: number;
}

/** Counts guesses by address, and remembers right and wrong logins by their digests. */
export class GuessRecord {
  private readonly byAddress = new BoundedMap<string, Tally>(MAX_GUESSERS);
  private inAll?: Tally;
  private readonly wrong = new BoundedMap<string, true>(MAX_WRONG_LOGINS);
  private readonly proven = new BoundedMap<string, true>(MAX_PROVEN_LOGINS);

  constructor(private readonly clock: Clock) {}

  mustWait(address: string, login: string): boolean {
    const isSuspect =
      this.guessesIn(this.byAddress.get(address)) >= FREE_GUESSES_PER_ADDRESS ||
      this.guessesIn(this.inAll) >= FREE_GUESSES_IN_ALL;
    return isSuspect && !this.proven.has(address + login) && !this.isKnownWrong(login);
  }

  isKnownWrong(login: string): boolean {
    return this.wrong.has(login);
  }

  succeeded(address: string, login: string): void {
    const pair = address + login;
    if (!this.proven.has(pair)) this.proven.set(pair, true);
  }

  /** A client that repeats an outdated password is not guessing, so that counts once. */
  failed(address: string, login: string): void {
    if (this.isKnownWrong(login)) return;
    this.wrong.set(login, true);
    this.byAddress.set(address, this.plusOne(this.byAddress.get(address)));
    this.inAll = this.plusOne(this.inAll);
  }

  /** Call it when the users change, since a wrong login may then be right. */
  forgetWrongLogins(): void {
    this.wrong.clear();
  }

  private plusOne(tally?: Tally): Tally {
    return { guesses: this.guessesIn(tally) + 1, lastAt: this.clock.monotonic() };
  }

  private guessesIn(tally?: Tally): number {
    return tally && this.clock.monotonic() - tally.lastAt < FORGET_AFTER_MS ? tally.guesses : 0;
  }
}
