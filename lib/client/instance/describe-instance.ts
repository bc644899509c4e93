import type { ListeningAddress } from '../../host/http-host.js';
import type { Microservice } from '../../host/microservice-host.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import type { ClientSettings } from '../client-settings.js';
import { defaultInstanceId } from './instance-id.js';
import { originOf, underPrefix } from './instance-urls.js';
import { MICROSERVICE_KEY, PORT_KEYS } from './transport-metadata.js';

const HTTPS_PORT = 443;
const WILDCARDS = new Set(['0.0.0.0', '::']);

/** Where the status and health URLs answer. A path is absent where nothing does. */
export interface ManagementLocation {
  /** A plain http port of their own. */
  readonly port?: number;
  readonly statusPath?: string;
  readonly healthPath?: string;
}

/** What is known only once the app runs. */
export interface Placement {
  /** The HTTP server's address or, in an app without one, its microservice's. */
  readonly listening?: ListeningAddress;
  readonly servesHttp?: boolean;
  readonly microservices?: readonly Microservice[];
  readonly management?: ManagementLocation;
}

/** Builds the app's record. An app without a port has `portlessId` in its id instead. */
export function describeInstance(
  settings: ClientSettings,
  { listening, servesHttp, microservices = [], management = {} }: Placement,
  portlessId: string,
): InstanceInfo {
  const { instance, location } = settings;
  const published = (port: number): number => location?.publishedPorts?.get(port) ?? port;
  const { hostName, ipAddr } = addressOf(settings, listening);
  const isPureMicroservice = !servesHttp && microservices.length > 0;
  // Of Nest's own transports we know the port, or that there is none.
  const knowsPort =
    isPureMicroservice && microservices.every(({ kind }) => kind !== 'own-strategy');
  const ownPort = published(listening?.port ?? (knowsPort ? 0 : (settings.webServer.port ?? 0)));
  const ownManagementPort = management.port && published(management.port);
  const servesTls = listening?.secure ?? false;
  const port = instance.nonSecurePort || ownPort;
  const portEnabled = instance.nonSecurePortEnabled ?? (port > 0 && !servesTls);
  const secureEnabled = instance.securePortEnabled ?? servesTls;
  const securePort = instance.securePort || (secureEnabled && ownPort) || HTTPS_PORT;

  const plain = portEnabled ? originOf(hostName, port, false) : undefined;
  const secure = secureEnabled ? originOf(hostName, securePort, true) : undefined;
  const main = knowsPort && listening ? undefined : (plain ?? secure);
  const managed = ownManagementPort ? originOf(hostName, ownManagementPort, false) : main;
  const urlOf = (origin?: string, path?: string): string | undefined =>
    origin && path && origin + path;
  const mainPort = secureEnabled && !portEnabled ? securePort : port;
  const managementPort = management.healthPath && (ownManagementPort ?? mainPort);
  // Spring's load balancer finds instances by their VIP addresses, and would call port 0.
  const isTarget = !isPureMicroservice || mainPort > 0;
  const advertised = (bound: number): number =>
    bound === listening?.port ? port : published(bound);

  // Validate the record as a registry would, so that a bad one stops the start.
  return readInstance(
    {
      instanceId: instance.instanceId ?? defaultInstanceId(settings, mainPort || portlessId),
      app: instance.appname,
      appGroupName: instance.appGroupName,
      hostName,
      ipAddr,
      port: { $: port, '@enabled': portEnabled },
      securePort: { $: securePort, '@enabled': secureEnabled },
      vipAddress: isTarget ? instance.virtualHostName : undefined,
      secureVipAddress: isTarget ? instance.secureVirtualHostName : undefined,
      dataCenterInfo: instance.dataCenterInfo ?? location?.dataCenterInfo ?? { name: 'MyOwn' },
      leaseInfo: {
        renewalIntervalInSecs: instance.leaseRenewalIntervalInSeconds,
        durationInSecs: instance.leaseExpirationDurationInSeconds,
      },
      metadata: {
        'management.port': managementPort || undefined,
        ...transportMetadata(microservices, advertised),
        ...instance.metadataMap,
      },
      homePageUrl: instance.homePageUrl ?? urlOf(main, underPrefix('', instance.homePageUrlPath)),
      statusPageUrl: instance.statusPageUrl ?? urlOf(managed, management.statusPath),
      healthCheckUrl: instance.healthCheckUrl ?? urlOf(managed, management.healthPath),
      secureHealthCheckUrl:
        instance.secureHealthCheckUrl ??
        (management.port ? undefined : urlOf(secure, management.healthPath)),
      asgName: instance.asgName,
    },
    0,
  );
}

/** Of several servers of one transport, the first is advertised. */
function transportMetadata(
  microservices: readonly Microservice[],
  advertised: (bound: number) => number,
): Record<string, string> {
  const metadata: Record<string, string> = {};
  for (const { kind, address } of microservices) {
    if (kind === 'own-strategy') continue;
    metadata[MICROSERVICE_KEY] = 'true';
    if (kind !== 'broker' && address)
      metadata[PORT_KEYS[kind][0]] ??= String(advertised(address.port));
  }
  return metadata;
}

/** The record with a random id, and without the ports and URLs by which callers would reach it. */
export function withoutAddress(info: InstanceInfo, portlessId: string): InstanceInfo {
  return {
    ...info,
    instanceId: `${idOf(info)}:${portlessId}`,
    port: 0,
    portEnabled: false,
    securePortEnabled: false,
    // Spring's load balancer finds instances by these, and would call port 0.
    vipAddress: undefined,
    secureVipAddress: undefined,
    homePageUrl: undefined,
    statusPageUrl: undefined,
    healthCheckUrl: undefined,
    secureHealthCheckUrl: undefined,
  };
}

/** The one address that the app listens on, where that should replace the detected address. */
export function boundAddressOf(
  { addressReason, location }: ClientSettings,
  listening?: ListeningAddress,
): string | undefined {
  // An address from the data centre is kept, since NAT maps it to the bound one.
  const isDetected = addressReason !== undefined && !location;
  return isDetected && listening && !WILDCARDS.has(listening.address)
    ? listening.address
    : undefined;
}

function addressOf(
  settings: ClientSettings,
  listening?: ListeningAddress,
): Pick<InstanceInfo, 'hostName' | 'ipAddr'> {
  const bound = boundAddressOf(settings, listening);
  const { hostname, ipAddress, preferIpAddress } = settings.instance;
  return {
    hostName: bound ?? (preferIpAddress ? ipAddress : hostname),
    ipAddr: bound ?? ipAddress,
  };
}
