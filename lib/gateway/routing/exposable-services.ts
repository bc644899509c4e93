import { Injectable } from '@nestjs/common';
import { DiscoveryClient } from '../../client/discovery/discovery-client.js';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import { ServerEndpoints } from '../../client/transport/server-endpoints.js';
import { BoundedMap } from '../../common/bounded-map.js';
import type { InstanceInfo } from '../../protocol/instance.js';

/** How many services are remembered. */
export const MAX_SERVICES = 10_000;

interface Verdict {
  readonly instances: readonly ServiceInstance[];
  readonly isRegistry: boolean;
  readonly isHidden: boolean;
}

/** The services that may get a route of their own accord: all but the registry and the gateway. */
@Injectable()
export class ExposableServices {
  private readonly verdicts = new BoundedMap<string, Verdict>(MAX_SERVICES);

  constructor(
    private readonly discovery: DiscoveryClient,
    private readonly endpoints: ServerEndpoints,
    private readonly own: ApplicationInfoManager,
  ) {}

  /** Of all services, in lower case. */
  names(): string[] {
    return this.discovery.getServices();
  }

  /**
   * The same array until the service changes. One that has lost its instances keeps the last ones,
   * and so its route, so that callers get 503 and not 404.
   */
  instancesOf(name: string): readonly ServiceInstance[] | undefined {
    const instances = this.discovery.getInstances(name);
    let verdict = this.verdicts.get(name);
    if (instances.length > 0 && instances !== verdict?.instances) {
      // Lookups go by VIP address, which must not become a second name for a hidden app.
      if (!instances.some(({ serviceId }) => serviceId.toLowerCase() === name)) return undefined;
      const isRegistry = verdict?.isRegistry === true || this.holdsRegistry(instances);
      verdict = { instances, isRegistry, isHidden: isRegistry || this.holdsSelf(instances) };
      this.verdicts.set(name, verdict);
    }
    return verdict?.isHidden ? undefined : verdict?.instances;
  }

  /** A registry marks its own record; a peer's is known by its address. */
  private holdsRegistry(instances: readonly ServiceInstance[]): boolean {
    const registries = this.endpoints.all().map(({ url }) => {
      const { hostname, port, protocol } = new URL(url);
      return addressOf(hostname, Number(port || (protocol === 'https:' ? 443 : 80)));
    });
    return instances.some(
      ({ info }) =>
        info.isCoordinatingDiscoveryServer ||
        addressesOf(info).some((address) => registries.includes(address)),
    );
  }

  private holdsSelf(instances: readonly ServiceInstance[]): boolean {
    const self = this.own.getInfo();
    const own = addressesOf(self);
    return instances.some(
      ({ info }) =>
        info.app === self.app || addressesOf(info).some((address) => own.includes(address)),
    );
  }
}

function addressesOf(info: InstanceInfo): string[] {
  const ports = info.securePortEnabled ? [info.port, info.securePort] : [info.port];
  return ports.flatMap((port) => [addressOf(info.hostName, port), addressOf(info.ipAddr, port)]);
}

function addressOf(host: string | undefined, port: number): string {
  const name = host?.toLowerCase().replace(/^\[|\]$|\.$/g, '');
  return `${name === '127.0.0.1' || name === '::1' ? 'localhost' : name} ${port}`;
}
