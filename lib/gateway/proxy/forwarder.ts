import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { printable } from '../../common/log-text.js';
import { OutageLog } from '../../common/outage-log.js';
import { LoadBalancerClient } from '../../loadbalancer/loadbalancer-client.js';
import { ServiceCatalog } from '../../loadbalancer/service-catalog.js';
import type { Exchange } from '../exchange.js';
import type { RemainingSteps } from '../filters/remaining-steps.js';
import { GatewaySettings } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';
import type { Route } from '../routing/route.js';
import { outcomeOfError } from './blame.js';
import { Call } from './call.js';
import { Deadline } from './deadline.js';
import { type ConnectionSettings, Dispatchers } from './dispatchers.js';
import type { TargetGate, Permit } from './target-gate.js';
import { TargetGates } from './target-gates.js';
import { bodyLengthOf } from './request-body.js';
import { settingsOf } from './route-connection.js';
import { UploadPace } from './upload-pace.js';
import type { Upstream } from './upstream.js';

/** A body up to this size is kept on a retryable route, so that it can be sent again. */
const MAX_KEPT_BYTES = 64 * 1024;
const URL_IDLE_MS = 4000;
/** For a route with its own connection settings, as in Spring Cloud Gateway. */
const URL_DEFAULTS = { connectTimeout: 30_000, readTimeout: 0, idleTimeout: URL_IDLE_MS };

/** Takes a request to its target, up to the head of the answer. */
@Injectable()
export class Forwarder {
  private readonly logger = new Logger('Gateway');
  private readonly ofUrls: ConnectionSettings;
  private readonly silenceMs: number;
  private readonly outages = new Map<string, OutageLog>();

  constructor(
    { zuul }: GatewaySettings,
    private readonly balancer: LoadBalancerClient,
    private readonly catalog: ServiceCatalog,
    private readonly dispatchers: Dispatchers,
    private readonly gates: TargetGates,
    private readonly clock: Clock,
  ) {
    this.silenceMs = zuul.host.socketTimeoutMillis;
    this.ofUrls = {
      connectTimeout: zuul.host.connectTimeoutMillis,
      readTimeout: this.silenceMs,
      idleTimeout: URL_IDLE_MS,
      skipsCertificateCheck: !zuul.sslHostnameValidationEnabled,
    };
  }

  async forward(exchange: Exchange, within?: RemainingSteps): Promise<Upstream> {
    const { route, request } = exchange;
    const service = exchange.serviceId?.toLowerCase();
    const length = route.retryable ? bodyLengthOf(request) : 0;
    const isKept = exchange.wholeBody !== undefined || (length > 0 && length <= MAX_KEPT_BYTES);
    const rules = service === undefined ? undefined : this.catalog.headerRulesOf(service);
    const body = isKept ? await exchange.readBody() : undefined;
    const origin = route.origin ?? '';
    const gate =
      service === undefined || exchange.hasOwnCircuit
        ? this.gates.ofOrigin(route.serviceId ?? origin)
        : this.gates.ofService(service);
    const permit = gate.enter();
    const deadline = gate.timeoutMs ? this.startDeadline(exchange, gate.timeoutMs) : undefined;
    let call: Call | undefined;
    try {
      call = new Call(exchange, body, rules, permit, deadline, within);
      if (!body && bodyLengthOf(request) > 0) this.watchUpload(gate, permit, call);
      const upstream = await (service === undefined
        ? this.toOrigin(origin, call, route)
        : this.toService(service, call, gate, route));
      gate.leave(permit, 'success');
      call.pinSession();
      return upstream;
    } catch (cause) {
      const error = GatewayError.ofTarget(cause);
      const isAbandoned = within?.isAbandoned === true;
      if (!isAbandoned) exchange.isCallersFault = call?.isCallersFault === true;
      // A 503 here means that the service has no instance, so none was called.
      const wasCalled = error.status !== 503;
      gate.leave(permit, wasCalled ? outcomeOfError(error, exchange, isAbandoned) : 'cancelled');
      throw error;
    } finally {
      deadline?.end();
    }
  }

  private watchUpload(gate: TargetGate, permit: Permit, call: Call): void {
    const pace = new UploadPace(this.clock);
    gate.watchUpload(permit, () => call.endIfStalled(pace));
  }

  private startDeadline(exchange: Exchange, totalMs: number): Deadline {
    const deadline = new Deadline(totalMs, this.clock, (error) => exchange.upstream?.giveUp(error));
    deadline.resume();
    return deadline;
  }

  private toService(
    service: string,
    call: Call,
    { timeoutMs }: TargetGate,
    { connection }: Route,
  ): Promise<Upstream> {
    return this.balancer.execute(
      service,
      ({ uri, instanceId }, timeouts) => {
        call.nameInstance(instanceId);
        const settings = connection ? settingsOf(connection, timeouts) : timeouts;
        const read = settings.readTimeout ?? timeoutMs ?? this.silenceMs;
        const limit = timeoutMs ? Math.min(read || timeoutMs, timeoutMs) : read;
        const origin = connection?.needsTls ? uri.replace(/^http:/, 'https:') : uri;
        return call.send(this.dispatchers.for(settings), origin, limit);
      },
      call,
    );
  }

  private async toOrigin(origin: string, call: Call, { connection }: Route): Promise<Upstream> {
    const settings = connection ? settingsOf(connection, URL_DEFAULTS) : this.ofUrls;
    try {
      const upstream = await call.send(
        this.dispatchers.for(settings),
        origin,
        settings.readTimeout ?? 0,
      );
      this.outages.get(origin)?.succeeded();
      this.outages.delete(origin);
      return upstream;
    } catch (error) {
      if (!call.signal) this.outageOf(origin).failed(error);
      throw error;
    }
  }

  private outageOf(origin: string): OutageLog {
    const name = printable(origin);
    const lines = { begun: `${name} gives no answer`, ended: `${name} answers again` };
    const outage = this.outages.get(origin) ?? new OutageLog(this.logger, lines);
    this.outages.set(origin, outage);
    return outage;
  }
}
