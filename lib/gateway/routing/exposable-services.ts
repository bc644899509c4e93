import { Injectable } from '@nestjs/common';
import { DiscoveryClient } from '../../client/discovery/discovery-client.js';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import { ServerEndpoints } from '../../client/transport/server-endpoints.js';
import { BoundedMap } from '../../common/bounded-map.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { type Address, addressesOfInstance, addressOfUrl } from './addresses.js';

/** How many services are remembered. */
export const MAX_SERVICES = 10_000;

interface KnownService {
  readonly instances: readonly ServiceInstance[];
  readonly isRegistry: boolean;
  readonly isHidden: boolean;
}

/** The services that may get a route automatically: all but the registry and the gateway itself. */
@Injectable()
export class ExposableServices {
  private readonly byName = new BoundedMap<string, KnownService>(MAX_SERVICES);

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
    let known = this.byName.get(name);
    if (instances.length > 0 && instances !== known?.instances) {
      // Lookups go by VIP address, which must not become a second name for a hidden app.
      if (!instances.some(({ serviceId }) => serviceId.toLowerCase() === name)) return undefined;
      const isRegistry = known?.isRegistry === true || this.holdsRegistry(instances);
      known = { instances, isRegistry, isHidden: isRegistry || this.holdsSelf(instances) };
      this.byName.set(name, known);
    }
    return known?.isHidden ? undefined : known?.instances;
  }

  /** A registry marks its own record; a peer's is known by its address. */
  private holdsRegistry(instances: readonly ServiceInstance[]): boolean {
    const registries = this.endpoints
      .all()
      .map(({ url }) => comparable(addressOfUrl(new URL(url))));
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
  return addressesOfInstance(info).map(comparable);
}

/** All names of the loopback address count as the same. */
function comparable([host, port]: Address): string {
  return `${host === '127.0.0.1' || host === '::1' ? 'localhost' : host} ${port}`;
}
