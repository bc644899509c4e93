import { Injectable } from '@nestjs/common';
import { DiscoveryClient } from '../../client/discovery/discovery-client.js';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import { ServerEndpoints } from '../../client/transport/server-endpoints.js';
import { BoundedMap } from '../../common/bounded-map.js';
import type { Apply } from '../../config/refresh/live-part.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { GatewaySettings, type ZuulValues } from '../gateway-settings.js';
import { type Matcher, wildcardMatcher } from './ant-pattern.js';
import { createRoute, type Route } from './route.js';

const MAX_REMEMBERED = 10_000;

/** What the settings say of discovered services. */
interface Rules {
  readonly ignored: readonly Matcher<string>[];
  /** The route of a service that is called `service`. */
  readonly model: Route;
}

interface Verdict {
  readonly rules: Rules;
  readonly instances: readonly ServiceInstance[];
  readonly isRegistry: boolean;
  readonly route?: Route;
}

/** Gives `/<name>/**` to each service that may be exposed. It is judged anew when it changes. */
@Injectable()
export class DiscoveredRoutes {
  private readonly verdicts = new BoundedMap<string, Verdict>(MAX_REMEMBERED);
  private rules: Rules;

  constructor(
    settings: GatewaySettings,
    private readonly discovery: DiscoveryClient,
    private readonly endpoints: ServerEndpoints,
    private readonly own: ApplicationInfoManager,
  ) {
    this.rules = rulesOf(settings.zuul);
  }

  prepare(zuul: ZuulValues): Apply {
    const rules = rulesOf(zuul);
    return () => void (this.rules = rules);
  }

  names(): string[] {
    return this.discovery.getServices().filter((name) => this.find(name));
  }

  /** A service that has lost its instances keeps its route, so that callers get 503 and not 404. */
  find(name: string): Route | undefined {
    const { rules } = this;
    const listed = this.discovery.getInstances(name);
    const known = this.verdicts.get(name);
    const instances = listed.length > 0 ? listed : known?.instances;
    const current = known?.rules === rules ? known : undefined;
    if (!instances || current?.instances === instances) return current?.route;
    // Lookups go by VIP address, which must not become a second name for an ignored app.
    const apps = [...new Set(instances.map(({ serviceId }) => serviceId.toLowerCase()))];
    if (!apps.includes(name)) return undefined;
    const isRegistry = known?.isRegistry === true || this.holdsRegistry(instances);
    const isHidden =
      isRegistry ||
      this.holdsSelf(instances) ||
      apps.some((app) => rules.ignored.some((matches) => matches(app)));
    const route = isHidden ? undefined : (current?.route ?? this.routeTo(name));
    this.verdicts.set(name, { rules, instances, isRegistry, route });
    return route;
  }

  private routeTo(name: string): Route {
    // The name is anybody's text, so it is read neither as a pattern nor as a URL.
    const route = this.rules.model;
    const path = route.path.replace(/service(?=\/\*\*$)/, () => name);
    return { ...route, id: name, serviceId: name, path };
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

function rulesOf(zuul: ZuulValues): Rules {
  return {
    ignored: zuul.ignoredServices.map((name) => wildcardMatcher(name.toLowerCase())),
    model: createRoute('service', {}, zuul),
  };
}

function addressesOf(info: InstanceInfo): string[] {
  const ports = info.securePortEnabled ? [info.port, info.securePort] : [info.port];
  return ports.flatMap((port) => [addressOf(info.hostName, port), addressOf(info.ipAddr, port)]);
}

function addressOf(host: string | undefined, port: number): string {
  const name = host?.toLowerCase().replace(/^\[|\]$|\.$/g, '');
  return `${name === '127.0.0.1' || name === '::1' ? 'localhost' : name} ${port}`;
}
