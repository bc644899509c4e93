import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Clock } from '../../common/clock.js';
import { HttpError } from '../api/http.error.js';
import { FailureLog } from './failure-log.js';
import { GuessRecord } from './guess-record.js';
import { HashQueue } from './hash-queue.js';
import { digestOf, type Logins } from './logins.js';

const DELAY_MS = 1000;

/**
 * Slows down guessing without refusing a right login. From an address that guesses, each new login
 * waits before it is checked. Right ones wait too, or a guesser could take any delay for a "no".
 */
export class LoginGate {
  private readonly guesses: GuessRecord;
  private readonly log: FailureLog;
  private readonly hashes = new HashQueue();
  private readonly waiting = new WeakSet<Socket>();
  private refreshes = 0;

  constructor(
    private readonly clock: Clock,
    private logins: Logins,
  ) {
    this.guesses = new GuessRecord(clock);
    this.log = new FailureLog(clock);
  }

  use(logins: Logins): void {
    this.logins = logins;
    this.refreshes++;
    this.guesses.forgetWrongLogins();
  }

  /** Gives a promise if the request must wait before `Logins` is asked about it. */
  screen({ headers: { authorization }, socket }: IncomingMessage): Promise<void> | undefined {
    if (!authorization) return undefined;
    const [address, login] = [addressOf(socket), digestOf(authorization)];
    const check = (): Promise<void> | undefined => this.check(address, login, authorization);
    if (!this.guesses.mustWait(address, login)) return check();
    return this.delay(socket).then(check);
  }

  wouldDelay({ headers: { authorization = '' }, socket }: IncomingMessage): boolean {
    return this.guesses.mustWait(addressOf(socket), digestOf(authorization));
  }

  close(): void {
    this.log.flush();
  }

  private check(address: string, login: string, authorization: string): Promise<void> | undefined {
    const { logins, guesses } = this;
    const conclude = (): undefined => {
      if (logins.has(login)) guesses.succeeded(address, login);
      else {
        guesses.failed(address, login);
        this.log.add(address, logins.describeFailure(authorization));
      }
    };
    if (logins.has(login) || guesses.isKnownWrong(login)) return conclude();
    const name = logins.nameNeedingHash(authorization);
    if (name === undefined) return conclude();
    const verify = (): Promise<void> => logins.verify(authorization);
    // A refresh may replace the users meanwhile, and then the verdict is out of date.
    return this.hashes
      .run(`${address} ${name}`, `${this.refreshes} ${login}`, verify)
      .then(() =>
        logins === this.logins ? conclude() : this.check(address, login, authorization),
      );
  }

  /** A guess costs an open connection for the whole delay, which also bounds the timers. */
  private async delay(socket: Socket): Promise<void> {
    if (this.waiting.has(socket)) {
      throw new HttpError(429, 'Another login waits on this connection', { 'Retry-After': '1' });
    }
    const closed = new AbortController();
    const abort = (): void => closed.abort();
    this.waiting.add(socket.once('close', abort));
    await this.clock.sleep(DELAY_MS, closed.signal);
    this.waiting.delete(socket.off('close', abort));
    if (socket.destroyed) throw new HttpError(408, 'The caller did not wait for its login');
  }
}

function addressOf({ remoteAddress }: Socket): string {
  return remoteAddress ?? 'a local socket';
}
