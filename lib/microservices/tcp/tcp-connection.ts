import type { Socket } from 'node:net';
import {
  ClientTCP,
  type ReadPacket,
  type TcpClientOptions,
  type WritePacket,
} from '@nestjs/microservices';
import type { Clock, Timer } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import type { CallTimeouts } from '../../loadbalancer/call-options.js';

export type TcpOptions = NonNullable<TcpClientOptions['options']>;

/** Nest's own client for one instance. It closes once no call has used it for the idle time-out. */
export class TcpConnection extends ClientTCP {
  private calls = 0;
  private idleTimer?: Timer;
  private isDiscarded = false;

  constructor(
    options: TcpOptions,
    private readonly clock: Clock,
    private readonly onDiscard: () => void,
  ) {
    super(options);
  }

  /** Connects if need be, and stays open until `call` settles. */
  async use<T>(timeouts: CallTimeouts, call: () => Promise<T>): Promise<T> {
    this.calls++;
    this.idleTimer?.cancel();
    try {
      await this.connectWithin(timeouts.connectTimeout);
      return await call();
    } finally {
      if (--this.calls === 0 && !this.isDiscarded) {
        this.idleTimer = this.clock.after(timeouts.idleTimeout, () => this.discard());
      }
    }
  }

  override publish(packet: ReadPacket, callback: (packet: WritePacket) => void): () => void {
    return super.publish(packet, callback);
  }

  override dispatchEvent(packet: ReadPacket): Promise<unknown> {
    return super.dispatchEvent(packet);
  }

  discard(): void {
    if (this.isDiscarded) return;
    this.isDiscarded = true;
    this.idleTimer?.cancel();
    this.onDiscard();
    this.close();
  }

  private async connectWithin(limitMs: number): Promise<void> {
    const connected = this.connect();
    const socket = this.unwrap<Socket>();
    const giveUp = (): void => void socket.destroy(new Error(`no connection in ${limitMs} ms`));
    const timer = socket.connecting ? this.clock.after(limitMs, giveUp) : undefined;
    try {
      await connected;
    } catch (cause) {
      this.discard();
      throw new ConnectError(`${this.host}:${this.port}`, cause);
    } finally {
      timer?.cancel();
    }
  }
}

/** Nothing was sent, so the call may go to another instance. */
export class ConnectError extends Error {
  override readonly name = 'ConnectError';

  constructor(address: string, cause: unknown) {
    super(`Cannot connect to ${printable(address)}: ${describeError(cause)}`, { cause });
  }
}
