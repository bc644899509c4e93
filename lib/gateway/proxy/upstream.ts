import type { Duplex, Writable } from 'node:stream';
import type { HeaderMap } from '../filters/request-context.js';

const MAX_HELD_BYTES = 64 * 1024;

/** undici's handle on a request. */
interface Controller {
  abort(reason: Error): void;
  pause(): void;
  resume(): void;
}

/**
 * One try, as a handler for undici. It holds the start of the body while filters look at the
 * head, so that a short answer leaves in one write.
 */
export class Upstream {
  status = 0;
  headers: HeaderMap = {};
  /** The connection, after a 101. */
  socket: Duplex | undefined;
  held: Buffer[] = [];
  isComplete = false;
  /** Set if the answer broke off after its head. */
  failure: Error | undefined;
  /** Grows with each chunk, so that a silence can be noticed. */
  received = 0;
  private controller: Controller | undefined;
  private sink: Writable | undefined;
  private cutOff: (() => void) | undefined;
  private isAborted = false;

  constructor(
    private readonly resolve: (upstream: Upstream) => void,
    private readonly reject: (error: Error) => void,
    private readonly onSending: () => void,
  ) {}

  abort(): void {
    if (this.isAborted) return;
    this.isAborted = true;
    this.socket?.destroy();
    if (!this.isComplete) this.controller?.abort(new Error('The answer is no longer wanted'));
  }

  /** Fails at once, even while undici is still connecting. */
  giveUp(error: Error): void {
    this.reject(error);
    this.abort();
  }

  /** `cutOff` is called in place of the sink's `end` if the answer breaks off. */
  pipe(sink: Writable, cutOff: () => void): void {
    this.sink = sink;
    this.cutOff = cutOff;
    for (const chunk of this.held.splice(0)) sink.write(chunk);
    sink.on('drain', () => this.controller?.resume());
    if (!sink.writableNeedDrain) this.controller?.resume();
  }

  /** Stops passing the body on, and leaves the sink open. */
  unpipe(): void {
    this.sink = undefined;
    this.abort();
  }

  onRequestStart(controller: Controller): void {
    this.controller = controller;
    if (this.isAborted) controller.abort(new Error('The caller has left'));
    else this.onSending();
  }

  onRequestUpgrade(_: Controller, status: number, headers: HeaderMap, socket: Duplex): void {
    this.socket = socket.on('error', () => socket.destroy());
    this.isComplete = true;
    this.takeHead(status, headers);
  }

  onResponseStart(_: Controller, status: number, headers: HeaderMap): void {
    if (status >= 200) this.takeHead(status, headers);
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    if (chunk.length === 0) return;
    this.received += chunk.length;
    if (!this.sink) this.held.push(chunk);
    const hasRoom = this.sink ? this.sink.write(chunk) : this.received < MAX_HELD_BYTES;
    if (!hasRoom) controller.pause();
  }

  onResponseEnd(): void {
    this.isComplete = true;
    // The connection may now serve another request, which a late `drain` must not resume.
    this.controller = undefined;
    this.sink?.end();
  }

  onResponseError(_: Controller | undefined, error: Error): void {
    // A 204 or 304 has no body, but undici reports an error if it states a `Content-Length`.
    if (this.status === 204 || this.status === 304) return this.onResponseEnd();
    this.failure = error;
    this.controller = undefined;
    this.reject(error);
    if (this.sink) this.cutOff?.();
  }

  private takeHead(status: number, headers: HeaderMap): void {
    this.status = status;
    this.headers = headers;
    this.resolve(this);
  }
}
