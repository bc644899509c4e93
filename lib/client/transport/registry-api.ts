import type { Readable } from 'node:stream';
import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import { FAILED_CHECKS_HEADER, writeFailedChecks } from '../../protocol/history.js';
import {
  type Applications,
  idOf,
  type InstanceInfo,
  type InstanceStatus,
} from '../../protocol/instance.js';
import { CLIENT_NAME_HEADER, writeClientName } from '../../protocol/client-name.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import type { ListingOptions, RecordMemory } from '../../protocol/listing.parser.js';
import { EVENT_STREAM } from '../../protocol/watch.js';
import { ClientSettings } from '../client-settings.js';
import type { Endpoint } from './endpoint.js';
import {
  type BodyReader,
  EndpointHttp,
  type EndpointRequest,
  type EndpointResponse,
  type ReadResponse,
  RegistryRequestError,
} from './endpoint-http.js';
import { Failover } from './failover.js';
import { httpOptionsOf, identityHeadersOf } from './http-options.js';
import { readListingStream } from './listing-stream.js';
import { isRedirect, sendFollowingRedirects } from './redirects.js';
import { ServerCluster } from './server-cluster.js';
import { ServerEndpoints } from './server-endpoints.js';

const NO_APPLICATIONS: Applications = { version: -1, hashCode: '', applications: [] };

/** Eureka's calls. Each goes to the next registry when one fails or answers nonsense. */
@Injectable()
export class RegistryApi implements OnApplicationShutdown {
  private readonly logger = new Logger('EurekaClient');
  private readonly http: EndpointHttp;
  private readonly headers: Readonly<Record<string, string>>;
  private readonly readHeaders: Readonly<Record<string, string>>;
  // Reads fail over separately. If they moved the writes too, one write could overtake another.
  readonly reads: Failover;
  private readonly writes: Failover;
  private readonly bootstrap: Failover;
  readonly writeCluster: ServerCluster;
  readonly readCluster: ServerCluster;
  /** The query that asks for the remote regions; empty without any. */
  private readonly regions: string;
  private warnedOfUnreadable = false;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly endpoints: ServerEndpoints,
  ) {
    const { transport } = settings.client;
    const options = {
      get preferredZone(): string | undefined {
        return endpoints.config.preferSameZoneEureka ? endpoints.ownZone : undefined;
      },
      sessionMs: transport.sessionedClientReconnectIntervalSeconds * 1000,
      quarantineShare: transport.retryableClientQuarantineRefreshPercentage,
    };
    this.writeCluster = new ServerCluster(endpoints);
    this.readCluster = new ServerCluster(this.writeCluster);
    this.reads = new Failover(clock, this.readCluster, options);
    this.writes = new Failover(clock, this.writeCluster, options);
    this.bootstrap = new Failover(clock, endpoints, options);
    const regions = settings.client.fetchRemoteRegionsRegistry.map(encodeURIComponent).join();
    this.regions = regions && `?regions=${regions}`;
    const isOff = !settings.client.enabled || !settings.spring.cloud.discovery.enabled;
    this.http = new EndpointHttp(clock, httpOptionsOf(settings, isOff ? {} : undefined));
    this.headers = identityHeadersOf(settings);
    const name = writeClientName(settings.instance.appname);
    this.readHeaders = { ...this.headers, [CLIENT_NAME_HEADER]: name };
  }

  register(
    instance: InstanceInfo,
    signal: AbortSignal,
    failedChecks?: readonly string[],
  ): Promise<void> {
    const path = `apps/${encodeURIComponent(instance.app)}`;
    const body = jsonCodec.writeInstance(instance);
    const headers = failedChecks && { [FAILED_CHECKS_HEADER]: writeFailedChecks(failedChecks) };
    return this.call(this.writes, { method: 'POST', path, body, headers, signal }, (response) => {
      // Only 204 counts: a 200 may come from a login page or from some other app.
      if (response.status !== 204) throw refusal(response);
    });
  }

  /** False if the registry wants the instance to register again. */
  renew(instance: InstanceInfo, signal: AbortSignal): Promise<boolean> {
    const query = `?status=${instance.status}&lastDirtyTimestamp=${instance.lastDirtyTimestamp}`;
    return this.write({ method: 'PUT', path: pathOf(instance) + query, signal });
  }

  /** A heartbeat that says nothing of the record. False if there is none under that id. */
  extendLease(instance: InstanceInfo, signal: AbortSignal): Promise<boolean> {
    return this.write({ method: 'PUT', path: pathOf(instance), signal });
  }

  cancel(instance: InstanceInfo, signal: AbortSignal): Promise<boolean> {
    return this.write({ method: 'DELETE', path: pathOf(instance), signal });
  }

  /** False if the registry does not know the instance. */
  setOverride(
    instance: InstanceInfo,
    value: InstanceStatus,
    signal: AbortSignal,
  ): Promise<boolean> {
    return this.write({ method: 'PUT', path: `${pathOf(instance)}/status?value=${value}`, signal });
  }

  /** Names the status to return to, as a Java registry would otherwise take `UNKNOWN`. */
  removeOverride(instance: InstanceInfo, signal: AbortSignal): Promise<boolean> {
    const path = `${pathOf(instance)}/status?value=${instance.status}`;
    return this.write({ method: 'DELETE', path, signal });
  }

  /** The registry's own record of the instance, if it has one. */
  fetchInstance(instance: InstanceInfo): Promise<InstanceInfo | undefined> {
    return this.call(this.writes, { method: 'GET', path: pathOf(instance) }, (response) =>
      this.readRecord(response),
    );
  }

  /** Like `fetchInstance`, but gives `'forbidden'` if the login may not read. */
  tryFetchInstance(
    instance: InstanceInfo,
    signal?: AbortSignal,
  ): Promise<InstanceInfo | 'forbidden' | undefined> {
    return this.call(this.writes, { method: 'GET', path: pathOf(instance), signal }, (response) =>
      response.status === 403 ? 'forbidden' : this.readRecord(response),
    );
  }

  /** Like `fetchInstance`, but gives `undefined` if the login may not read. */
  async peekInstance(
    instance: InstanceInfo,
    signal?: AbortSignal,
  ): Promise<InstanceInfo | undefined> {
    const copy = await this.tryFetchInstance(instance, signal);
    return copy === 'forbidden' ? undefined : copy;
  }

  /** The whole registry, or the instances with one VIP address. */
  fetchListing(
    vip: string | undefined,
    signal: AbortSignal,
    memory: RecordMemory,
  ): Promise<Applications> {
    const path = (vip ? `vips/${encodeURIComponent(vip)}` : 'apps/') + this.regions;
    return this.call(
      this.reads,
      { method: 'GET', path, signal },
      listingIn,
      this.listingReader(memory),
    );
  }

  /** The instances with a VIP address, as the registries at the service URLs know them. */
  fetchRegistries(vip: string, signal: AbortSignal): Promise<Applications> {
    const path = `vips/${encodeURIComponent(vip)}`;
    return this.call(
      this.bootstrap,
      { method: 'GET', path, signal },
      listingIn,
      this.listingReader(),
    );
  }

  /**
   * The instances of one app. `?regions=` is always sent, so that they match those of a listing.
   */
  fetchApplication(name: string, signal: AbortSignal, memory: RecordMemory): Promise<Applications> {
    const path = `apps/${encodeURIComponent(name.toUpperCase())}${this.regions || '?regions='}`;
    return this.call(
      this.reads,
      { method: 'GET', path, signal },
      (response) => (response.status === 404 ? NO_APPLICATIONS : listingIn(response)),
      this.listingReader(memory, 'application'),
    );
  }

  /** Asks one registry for its event stream. */
  watch(
    endpoint: Endpoint,
    services: readonly string[],
    lastEventId: string | undefined,
    signal: AbortSignal,
  ): Promise<EndpointResponse<Readable>> {
    const query = services.length > 0 ? `?services=${encodeURIComponent(services.join())}` : '';
    const headers = {
      ...this.readHeaders,
      Accept: `${EVENT_STREAM}, */*`,
      ...(lastEventId && { 'Last-Event-ID': lastEventId }),
    };
    return this.http.open(endpoint, { method: 'GET', path: `watch${query}`, headers, signal });
  }

  /** Absent if the registry gives no deltas. */
  fetchDelta(signal: AbortSignal, memory?: RecordMemory): Promise<Applications | undefined> {
    const path = `apps/delta${this.regions}`;
    return this.call(
      this.reads,
      { method: 'GET', path, signal },
      (response) =>
        response.status === 403 || response.status === 404 ? undefined : listingIn(response),
      this.listingReader(memory),
    );
  }

  onApplicationShutdown(): void {
    this.http.close();
  }

  private write(request: EndpointRequest): Promise<boolean> {
    return this.call(this.writes, request, (response) => {
      if (response.status >= 300 && response.status !== 404) throw refusal(response);
      return response.status !== 404;
    });
  }

  private call<Result, Content = never>(
    failover: Failover,
    bare: EndpointRequest,
    read: (response: ReadResponse<Content>) => Result,
    reader?: BodyReader<Content>,
  ): Promise<Result> {
    const common = bare.method === 'GET' ? this.readHeaders : this.headers;
    const request = { ...bare, headers: { ...common, ...bare.headers } };
    const send = (to: Endpoint): Promise<ReadResponse<Content>> =>
      this.http.send(to, request, reader);
    return failover.run(async (first) => {
      const { endpoint, response } = this.settings.client.allowRedirects
        ? await sendFollowingRedirects(send, first, request, this.endpoints.all())
        : { endpoint: first, response: await send(first) };
      return { endpoint, result: read(response) };
    }, request.signal);
  }

  private readRecord(response: EndpointResponse): InstanceInfo | undefined {
    if (response.status === 404) return undefined;
    if (response.status !== 200) throw refusal(response);
    return readInstance(jsonCodec.parse(response.body, 'instance'), this.clock.now());
  }

  private listingReader(
    memory?: RecordMemory,
    root?: ListingOptions['root'],
  ): BodyReader<Applications> {
    return (chunks) =>
      readListingStream(chunks, {
        root,
        now: this.clock.now(),
        memory,
        onUnreadable: (error) => {
          if (this.warnedOfUnreadable) return;
          this.warnedOfUnreadable = true;
          this.logger.warn(`Skipping instances that cannot be read: ${describeError(error)}`);
        },
      });
  }
}

function listingIn(response: ReadResponse<Applications>): Applications {
  if (!response.content) throw refusal(response);
  return response.content;
}

function pathOf(instance: InstanceInfo): string {
  return `apps/${encodeURIComponent(instance.app)}/${encodeURIComponent(idOf(instance))}`;
}

function refusal(response: EndpointResponse): RegistryRequestError {
  return new RegistryRequestError(`answered ${response.status}${hintFor(response)}`);
}

function hintFor(response: EndpointResponse): string {
  if (isRedirect(response)) return ' (eureka.client.allow-redirects is off)';
  if (response.status === 400) return ` (${printable(response.body)})`;
  if (response.status === 401) return ' (check the user name and password)';
  if (response.status === 404) return ' (a service URL usually ends in /eureka/)';
  return '';
}
