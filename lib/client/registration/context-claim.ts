import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { printable } from '../../common/log-text.js';
import { probePort } from '../../common/port-probe.js';
import { SystemClock } from '../../common/system.clock.js';
import { HttpHost } from '../../host/http-host.js';
import { MicroserviceHost } from '../../host/microservice-host.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { toServiceInstance } from '../discovery/service-instance.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { RegistryApi } from '../transport/registry-api.js';

const CONNECT_TIMEOUT_MS = 500;
const FIRST_REVIEW_MS = 100;
const SLOWEST_REVIEW_MS = 5000;
/** A record is abandoned after this many heartbeat intervals, which is before its lease ends. */
const SILENT_INTERVALS = 1.5;

/**
 * Decides whether an app without a server of its own may register with the configured id and port.
 * A sidecar should. A script that only shares a service's settings must not.
 */
@Injectable()
export class ContextClaim {
  private readonly logger = new Logger('EurekaClient');
  private holder?: { readonly renewedAt: number; readonly seenAt: number };
  private nextProbeAt = -Infinity;
  private reviews = 0;
  private hasWarned = false;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly own: ApplicationInfoManager,
    private readonly api: RegistryApi,
    private readonly http: HttpHost,
    private readonly microservices: MicroserviceHost,
  ) {}

  /** An app with its own server always uses the configured id and port. */
  private get hasServer(): boolean {
    const hasPort = this.microservices.all.some(({ kind }) => kind === 'tcp' || kind === 'grpc');
    return hasPort || this.http.server !== undefined;
  }

  /**
   * When to call `review` again. Soon at first, as the app may open its own server after start-up.
   */
  get nextReviewMs(): number {
    if (!this.own.standsAside) return Infinity;
    return Math.min(FIRST_REVIEW_MS * 2 ** this.reviews, SLOWEST_REVIEW_MS);
  }

  /**
   * Decides, and updates the app's record. `written` are the records that this process has sent.
   */
  async review(written: readonly InstanceInfo[], signal: AbortSignal): Promise<void> {
    if (this.hasServer) return;
    const wanted = this.own.configured;
    const { host, port } = toServiceInstance(wanted);
    let obstacle: string | undefined;
    if (await this.isHeldByAnother(written, signal)) {
      obstacle = `another process is registered as ${idOf(wanted)}`;
    } else if (port > 0 && !written.some((info) => idOf(info) === idOf(wanted))) {
      if (await refusesConnections(host, port)) obstacle = `nothing listens on ${host}:${port}`;
    }
    this.reviews++;
    this.own.standAside(obstacle !== undefined);
    const isAsMeant = !obstacle && (port > 0 || this.microservices.all.length > 0);
    if (this.hasWarned || isAsMeant) return;
    this.hasWarned = true;
    this.logger.warn(
      printable(
        `This application context registers with no port${obstacle ? `: ${obstacle}` : ''}`,
      ) + '. If it is a script, set eureka.client.register-with-eureka=false',
    );
  }

  /** Whether a live process other than this one has registered under a context's configured id. */
  async isHeldByAnother(written: readonly InstanceInfo[], signal: AbortSignal): Promise<boolean> {
    if (this.hasServer || !this.settings.registers || this.own.hasRandomId) return false;
    const copy = await this.api.tryFetchInstance(this.own.configured, signal);
    if (copy === 'forbidden') return this.isLeasedToAnother(written, signal);
    if (!copy) return false;
    const isOurs = (info: InstanceInfo): boolean =>
      idOf(info) === idOf(copy) && info.lastDirtyTimestamp === copy.lastDirtyTimestamp;
    if (written.some(isOurs)) return false;
    const { lastRenewalTimestamp: renewedAt, renewalIntervalInSecs } = copy.leaseInfo;
    const now = this.clock.monotonic();
    if (this.holder?.renewedAt !== renewedAt) this.holder = { renewedAt, seenAt: now };
    return now - this.holder.seenAt < SILENT_INTERVALS * renewalIntervalInSecs * 1000;
  }

  /** For a login that may not read, only the answer to a heartbeat shows that an id is in use. */
  private async isLeasedToAnother(
    written: readonly InstanceInfo[],
    signal: AbortSignal,
  ): Promise<boolean> {
    const wanted = this.own.configured;
    if (written.some((info) => idOf(info) === idOf(wanted))) return false;
    if (this.clock.monotonic() < this.nextProbeAt) return true;
    if (!(await this.api.extendLease(wanted, signal))) return false;
    // The probe renews the lease, so probing again before it ends would keep a dead record alive.
    const { durationInSecs, renewalIntervalInSecs } = wanted.leaseInfo;
    this.nextProbeAt = this.clock.monotonic() + (durationInSecs + renewalIntervalInSecs) * 1000;
    return true;
  }
}

/** Only a refusal counts: an address that is translated or filtered may still work for callers. */
async function refusesConnections(host: string, port: number): Promise<boolean> {
  // Real time, since the network does not keep pace with a test's fake clock.
  return (await probePort(new SystemClock(), host, port, CONNECT_TIMEOUT_MS)) === 'refused';
}
