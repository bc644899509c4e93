import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../../common/clock.js';
import { MAX_QUERY_BYTES } from './query.js';

/**
 * Measured from the last complete exchange, so a client cannot stay connected by trickling bytes.
 */
export const IDLE_LIMIT_MS = 10_000;
/** A busy connection is closed after the first answer past this age. */
export const AGE_LIMIT_MS = 300_000;
const LENGTH_BYTES = 2;

/** Serves DNS over TCP (RFC 7766), where each message follows its length. */
export class TcpConnections {
  /** The one that has been idle longest comes first. */
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly clock: Clock,
    private readonly limit: number,
    private readonly respond: (packet: Buffer) => Buffer | undefined,
  ) {}

  accept(socket: Socket): void {
    const [idlest] = this.sockets;
    if (idlest && this.sockets.size >= this.limit) this.drop(idlest);
    socket.on('error', () => this.drop(socket));
    const drop = (): void => this.drop(socket);
    this.serve(socket).then(drop, drop);
  }

  close(): void {
    for (const socket of this.sockets) this.drop(socket);
  }

  private async serve(socket: Socket): Promise<void> {
    const endsAt = this.clock.monotonic() + AGE_LIMIT_MS;
    const idleTimer = this.clock.jobTimer();
    const markActive = (): void => {
      this.sockets.delete(socket);
      this.sockets.add(socket);
      idleTimer.set(IDLE_LIMIT_MS, () => this.drop(socket));
    };
    markActive();
    try {
      for await (const packet of messagesOf(socket)) {
        const response = this.respond(packet);
        if (!response) return;
        // One answer at a time, so a client that does not read has only one held for it.
        await new Promise((sent) => socket.write(withLength(response), sent));
        if (socket.destroyed || this.clock.monotonic() >= endsAt) return;
        markActive();
        await nextTurn();
      }
    } finally {
      idleTimer.close();
    }
  }

  private drop(socket: Socket): void {
    this.sockets.delete(socket);
    socket.destroy();
  }
}

/** Ends at a message that is too long to be a query. */
async function* messagesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let pending: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= LENGTH_BYTES) {
      const length = pending.readUInt16BE(0);
      if (length > MAX_QUERY_BYTES) return;
      const end = LENGTH_BYTES + length;
      if (pending.length < end) break;
      yield pending.subarray(LENGTH_BYTES, end);
      pending = pending.subarray(end);
    }
  }
}

function withLength(message: Buffer): Buffer {
  const framed = Buffer.allocUnsafe(LENGTH_BYTES + message.length);
  message.copy(framed, framed.writeUInt16BE(message.length));
  return framed;
}
