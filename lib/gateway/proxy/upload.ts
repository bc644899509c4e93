import type { IncomingMessage } from 'node:http';
import { PassThrough } from 'node:stream';

/**
 * The caller's body on its way to one instance. undici destroys the body of a try that fails, so it
 * gets a stream that is filled only once there is a connection. A refused request can then go to
 * the next instance.
 */
export class Upload {
  readonly stream = new PassThrough().on('error', () => undefined);
  bytes = 0;

  constructor(private readonly request: IncomingMessage) {}

  get isComplete(): boolean {
    return this.stream.readableEnded;
  }

  start(onComplete: () => void): void {
    const { request, stream } = this;
    // Over HTTP/2 a body that was cut off ends like a whole one.
    const end = (): unknown => (request.aborted ? stream.destroy() : stream.end());
    stream.once('end', onComplete);
    // Discard the remaining body, because a caller may not read the answer until it has sent
    // everything.
    stream.once('close', () => request.unpipe(stream).resume());
    request.pipe(stream, { end: false });
    request.on('data', (chunk: Buffer) => (this.bytes += chunk.length));
    if (request.readableEnded) end();
    else request.once('end', end);
  }
}
