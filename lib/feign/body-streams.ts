import { IncomingMessage } from 'node:http';
import { Http2ServerRequest } from 'node:http2';
import { finished, PassThrough, Readable } from 'node:stream';

const ignore = (): void => undefined;

/** The streams that one call sends. The call owns them: it handles their errors, and closes them. */
export class BodyStreams {
  private readonly closers: (() => void)[] = [];
  private failure?: AbortController;

  /** Aborts with a stream's error, which says nothing against the service. Absent without streams. */
  get signal(): AbortSignal | undefined {
    return this.failure?.signal;
  }

  /** A stream for the transport, which takes nothing from `body` until it is read. */
  adopt(body: object): Readable {
    const source = readableOf(body);
    if (source.destroyed || source.readableEnded) {
      throw new TypeError('the stream has already been read or closed');
    }
    const failure = (this.failure ??= new AbortController());
    const relay = Readable.from(source.iterator({ destroyOnReturn: false }), { objectMode: false });
    const stops = [source, relay].map((stream) =>
      finished(stream.on('error', ignore), { writable: false }, (error) => {
        if (error) failure.abort(error);
      }),
    );
    this.closers.push(() => {
      for (const stop of stops) stop();
      relay.destroy();
      // Destroying an incoming request would cut off the app's answer to it.
      const isIncoming = source instanceof IncomingMessage || source instanceof Http2ServerRequest;
      if (isIncoming) source.on('data', ignore).resume();
      else source.destroy();
    });
    return relay;
  }

  close(): void {
    for (const close of this.closers.splice(0)) close();
  }
}

function readableOf(body: object): Readable {
  if (body instanceof Readable) return body;
  if (Symbol.asyncIterator in body) return Readable.from(body as AsyncIterable<unknown>);
  // A stream of the old kind, such as the form-data package's, starts when it is piped.
  const [legacy, through] = [body as NodeJS.ReadableStream, new PassThrough()];
  return legacy.on('error', (error: Error) => through.destroy(error)).pipe(through);
}
