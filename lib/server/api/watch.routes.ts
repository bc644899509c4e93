import type { ServerResponse } from 'node:http';
import { EVENT_STREAM, readServiceNames } from '../../protocol/watch.js';
import type { ServerNode } from '../server-node.js';
import type { WatchSink } from '../watch/watcher.js';
import { HttpError } from './http.error.js';
import { acceptsGzip } from './negotiation.js';
import { regionsIn, requireOpen } from './read.routes.js';
import type { Call, CallObserver, Route } from './route.js';

const MAX_SERVICES = 500;

export function watchRoutes(node: ServerNode, observer: CallObserver): Route[] {
  const watch = async (call: Call): Promise<void> => {
    const { request, response, query } = call;
    if (!node.isOpen) await requireOpen(node);
    const { watchHub, config } = node;
    if (watchHub.isClosed) throw new HttpError(503, 'The registry is shutting down');
    if (watchHub.watcherCount >= config.watch.maxWatchers) {
      throw new HttpError(503, `This node already has ${config.watch.maxWatchers} watchers`);
    }
    const services = readServiceNames(new URLSearchParams(query).getAll('services').join());
    if (services.length > MAX_SERVICES) {
      throw new HttpError(400, `services has more than ${MAX_SERVICES} names`);
    }
    if (regionsIn(query)?.length) throw new HttpError(400, 'The event stream takes no regions');
    if (!watchHub.hasRoomFor(services)) {
      throw new HttpError(
        503,
        'This node has no memory for more watchers (eureka.server.limits.max-registry-bytes)',
      );
    }
    const gzip = acceptsGzip(request);
    response.writeHead(200, {
      'Content-Type': EVENT_STREAM,
      'Cache-Control': 'no-store, no-transform',
      // Tells nginx to pass each event on at once.
      'X-Accel-Buffering': 'no',
      ...(gzip && { 'Content-Encoding': 'gzip' }),
    });
    if (request.method === 'HEAD' || request.socket.destroyed) return void response.end();
    const lastEventId = request.headers['last-event-id']?.toString();
    response.once('close', watchHub.add(sinkOf(response, gzip), { services, lastEventId }));
    observer.streaming(call);
  };
  return [{ method: 'GET', access: 'read', path: 'watch', handle: watch }];
}

function sinkOf(response: ServerResponse, gzip: boolean): WatchSink {
  const { socket } = response;
  return {
    gzip,
    get unsentBytes() {
      return response.writableLength;
    },
    write: (bytes) => void response.write(bytes),
    close() {
      response.end();
      // A watcher that has stopped reading would keep the connection for ever.
      setImmediate(() => socket?.destroy());
    },
  };
}
