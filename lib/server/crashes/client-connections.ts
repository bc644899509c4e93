import type { Call, CallObserver } from '../api/route.js';
import type { InstanceKey } from '../registry/entry.js';
import type { CrashDetector } from './crash-detector.js';

/** More than two of the usual renewal intervals, and the default of the `eureka` command. */
const KEEP_ALIVE_SECONDS = 65;

/** Tells the detector of the instances' connections, and keeps those open between heartbeats. */
export class ClientConnections implements CallObserver {
  constructor(
    private readonly detector: CrashDetector,
    /** After how long the host app closes an idle connection; 0 to leave that as it is. */
    private readonly hostKeepAliveMs: () => number,
  ) {}

  admitted(call: Call): void {
    if (this.needsKeeping(call)) keepOpen(call);
  }

  heard(instance: InstanceKey, call: Call): void {
    this.detector.heard(instance, call.request.socket);
    this.admitted(call);
  }

  streaming({ request, response }: Call): void {
    // A closed socket no longer knows its address.
    const { remoteAddress } = request.socket;
    response.once('close', () => this.detector.streamClosed(remoteAddress));
  }

  private needsKeeping({ request, response }: Call): boolean {
    const limitMs = this.hostKeepAliveMs();
    return (
      limitMs > 0 &&
      limitMs < KEEP_ALIVE_SECONDS * 1000 &&
      this.detector.targets.byConnection.has(request.socket) &&
      response.shouldKeepAlive &&
      !response.headersSent &&
      !response.hasHeader('Keep-Alive')
    );
  }
}

/** Node sets its own time-out when an answer finishes, in a listener that runs before this one. */
function keepOpen({ request: { socket }, response }: Call): void {
  response.setHeader('Keep-Alive', `timeout=${KEEP_ALIVE_SECONDS}`);
  response.once('finish', () => socket.setTimeout((KEEP_ALIVE_SECONDS + 1) * 1000));
}
