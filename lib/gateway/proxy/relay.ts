import type { ServerResponse } from 'node:http';
import { type Duplex, pipeline } from 'node:stream';
import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import { Clock, type Timer } from '../../common/clock.js';
import type { Exchange } from '../exchange.js';
import { GatewaySettings } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';
import { cutOff, lingerAtClose, needsDrain, writeHead } from './caller-connection.js';
import { bodyLengthOf } from './request-body.js';
import type { Upstream } from './upstream.js';

/** Writes answers to callers, and ends the lasting ones when the app closes. */
@Injectable()
export class Relay implements BeforeApplicationShutdown {
  /** For each open event stream and WebSocket, the function that ends it. */
  private readonly endless = new Set<() => void>();
  private readonly streaming = new Set<ServerResponse>();
  private isClosing = false;

  constructor(
    private readonly settings: GatewaySettings,
    private readonly clock: Clock,
  ) {}

  /** If it throws, nothing has been sent. */
  send(exchange: Exchange): void {
    const {
      request,
      response,
      upstream,
      ownBody,
      responseHeaders: headers,
      status = 500,
    } = exchange;
    if (this.isClosing) response.shouldKeepAlive = false;
    else if (!request.complete && bodyLengthOf(request) > 0) lingerAtClose(request, this.clock);
    if (status === 204) delete headers['content-length'];
    if (ownBody || !upstream) {
      if (status !== 204 && status !== 304) headers['content-length'] = `${ownBody?.length ?? 0}`;
      startAnswer(exchange).end(ownBody);
    } else if (upstream.failure) {
      throw GatewayError.ofTarget(upstream.failure);
    } else if (upstream.socket) {
      this.tunnel(exchange, upstream.socket);
    } else if (upstream.isComplete) {
      const { held } = upstream;
      startAnswer(exchange).end(held.length > 1 ? Buffer.concat(held) : held[0]);
    } else {
      this.stream(exchange, upstream);
    }
  }

  /**
   * Runs after the instance has drained, and before the HTTP server waits for its connections to
   * end.
   */
  beforeApplicationShutdown(): void {
    this.isClosing = true;
    for (const end of this.endless) end();
    this.clock.after(this.settings.zuul.shutdownTimeout, () => {
      for (const response of this.streaming) cutOff(response);
    });
  }

  private stream(exchange: Exchange, upstream: Upstream): void {
    const response = startAnswer(exchange);
    const { socket, httpVersionMajor } = exchange.request;
    if (upstream.held.length === 0) response.flushHeaders();
    this.streaming.add(response);
    response.once('close', () => {
      this.streaming.delete(response);
      if (this.isClosing && httpVersionMajor === 1) socket.destroySoon();
    });
    upstream.pipe(response, () => cutOff(response));
    if (/^text\/event-stream/i.test(String(upstream.headers['content-type']))) {
      this.endAtClose(response, () => {
        upstream.unpipe();
        response.end();
      });
    } else if (exchange.silenceMs > 0) {
      this.watchForSilence(exchange, upstream);
    }
  }

  private watchForSilence({ response, silenceMs }: Exchange, upstream: Upstream): void {
    let timer: Timer | undefined;
    let seen = -1;
    const check = (): void => {
      if (upstream.isComplete) return;
      // While the caller is the slow one, the target is held back and not silent.
      const isHeldBack = needsDrain(response);
      if (upstream.received === seen && !isHeldBack) return upstream.abort();
      seen = isHeldBack ? -1 : upstream.received;
      timer = this.clock.after(silenceMs, check);
    };
    check();
    response.once('close', () => timer?.cancel());
  }

  private tunnel(exchange: Exchange, target: Duplex): void {
    const caller = exchange.request.socket;
    Object.assign(exchange.responseHeaders, { connection: 'Upgrade', upgrade: 'websocket' });
    startAnswer(exchange).flushHeaders();
    const end = (): void => {
      caller.destroy();
      target.destroy();
    };
    // One pipeline watches both sockets. A second would pass Node's limit of listeners on TLS.
    caller.pipe(target);
    pipeline(target, caller, end);
    this.endAtClose(exchange.response, end);
  }

  private endAtClose(response: ServerResponse, end: () => void): void {
    if (this.isClosing) return end();
    this.endless.add(end);
    response.once('close', () => this.endless.delete(end));
  }
}

function startAnswer({ response, status = 500, responseHeaders }: Exchange): ServerResponse {
  writeHead(response, status, responseHeaders);
  return response;
}
