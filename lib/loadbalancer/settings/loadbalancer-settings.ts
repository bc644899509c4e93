import { Inject, Injectable, Optional } from '@nestjs/common';
import { ClientSettings } from '../../client/client-settings.js';
import { clientSchema } from '../../client/client.schema.js';
import { instanceSchema } from '../../client/instance/instance.schema.js';
import type { Options, Values } from '../../config/schema.js';
import { setting } from '../../config/setting.js';
import { Settings } from '../../config/settings.js';
import { type FixedList, readSimpleLists, ribbonInstances } from './fixed-lists.js';
import { type Layer, overlay, withoutDefaults } from './layers.js';
import { HINT_HEADER, loadBalancerSchema, METADATA_HEADER } from './loadbalancer.schema.js';
import { readRibbon } from './ribbon-dialect.js';
import { SIMPLE_ROOT } from './simple-discovery.schema.js';
import { warnOfValue } from './unknown-value.js';

export const LOAD_BALANCER_OPTIONS = Symbol('LOAD_BALANCER_OPTIONS');

/** The tree under `spring.cloud.loadbalancer`, in camelCase. It wins over files and variables. */
export interface LoadBalancerOptions extends Options<typeof loadBalancerSchema> {
  /** The same keys for single services. */
  clients?: Record<string, Options<typeof loadBalancerSchema>>;
}

/** What holds for one service. */
export type ServiceSettings = Values<typeof loadBalancerSchema> & {
  readonly prefersZone: boolean;
  readonly isSticky: boolean;
  /** Ribbon's fixed list, and whether discovery comes before it. */
  readonly servers: readonly string[];
  readonly asksDiscovery: boolean;
};
export type RuleName = NonNullable<ServiceSettings['rule']>;

const ROOT = 'spring.cloud.loadbalancer';
export const LIVE_KEYS = [ROOT, SIMPLE_ROOT, 'ribbon', '*.ribbon'];
const STICKY = 'request-based-sticky-session';
const CONFIGURATIONS = ['default', 'zone-preference', 'weighted', STICKY];

/** A service's keys win over the common ones; at each level, Spring's win over Ribbon's. */
@Injectable()
export class LoadBalancerSettings {
  /** The lower-case names of the headers by which a request chooses instances, here or further on. */
  readonly choiceHeaders: ReadonlySet<string>;
  readonly commonHintHeader: string;
  private readonly simpleLists: ReadonlyMap<string, FixedList>;
  private readonly common: ServiceSettings;
  private readonly clients = new Map<string, Layer<ServiceSettings>>();
  private readonly ribbons = new Map<string, Layer<ServiceSettings>>();

  constructor(
    private readonly settings: Settings,
    private readonly own: ClientSettings,
    @Optional() @Inject(LOAD_BALANCER_OPTIONS) options?: LoadBalancerOptions,
  ) {
    const sparse = withoutDefaults(loadBalancerSchema);
    const schema = { ...sparse, clients: setting.map(sparse) };
    const { clients, ...given } = settings.bind(ROOT, schema, options);
    settings.audit(ROOT);
    const { client, instance } = own;
    const zone = instance.metadataMap.zone ?? client.availabilityZones[client.region]?.[0];
    this.common = overlay<ServiceSettings>(
      {
        ...settings.bind(ROOT, loadBalancerSchema),
        zone,
        prefersZone: false,
        isSticky: false,
        servers: [],
        asksDiscovery: true,
      },
      readRibbon(this.settings, 'ribbon'),
      this.interpret(ROOT, given),
    );
    for (const [name, values] of Object.entries(clients)) {
      this.clients.set(name.toLowerCase(), this.interpret(`${ROOT}.clients.${name}`, values));
    }
    if (this.common.servers.length > 0) {
      settings.warn('ribbon.listOfServers has no effect here; set <service>.ribbon.listOfServers');
    }
    this.simpleLists = readSimpleLists(settings);
    this.commonHintHeader = this.common.hintHeaderName.toLowerCase();
    const names = this.layers.flatMap((layer) => [layer.hintHeaderName, layer.metadataHeaderName]);
    this.choiceHeaders = new Set(
      [HINT_HEADER, METADATA_HEADER, ...names].flatMap((name) => name?.toLowerCase() ?? []),
    );
    // Any top-level name may be a service, and a wrong value should stop the start.
    for (const name of topLevelNames(settings)) this.ribbonOf(name.toLowerCase());
  }

  /** Reads the settings again after a refresh, which may also have moved the app to another zone. */
  reread(next: Settings): LoadBalancerSettings {
    const { availabilityZones } = next.bind('eureka.client', clientSchema);
    const client = { ...this.own.client, availabilityZones };
    const instance = next.bind('eureka.instance', instanceSchema);
    return new LoadBalancerSettings(next, Object.assign({}, this.own, { client, instance }));
  }

  /** Takes a lower-case name. It searches the sources, so keep the result. */
  of(service: string): ServiceSettings {
    return overlay(this.common, this.ribbonOf(service), this.clients.get(service));
  }

  fixedListOf(service: string): FixedList | undefined {
    const servers = this.ribbonOf(service)?.servers ?? [];
    if (servers.length === 0 || this.simpleLists.has(service)) return this.simpleLists.get(service);
    const replacesDiscovery = !this.of(service).asksDiscovery;
    return { instances: ribbonInstances(service, servers), replacesDiscovery };
  }

  hasOwnPassedHeaders(service: string): boolean {
    return !!this.clients.get(service)?.propagation?.headers?.length;
  }

  get needsCustomRule(): boolean {
    return this.layers.some(({ rule }) => rule === 'custom');
  }

  /** Whether calls to any service take something from the incoming request. */
  get propagates(): boolean {
    return this.layers.some(
      ({ propagation }) => !!(propagation?.hint || propagation?.headers?.length),
    );
  }

  private get layers(): Layer<ServiceSettings>[] {
    return [this.common, ...this.clients.values()];
  }

  private ribbonOf(service: string): Layer<ServiceSettings> | undefined {
    const prefix = `${service}.ribbon`;
    if (!this.ribbons.has(service) && /^\w/.test(service) && this.settings.isSet(prefix)) {
      this.ribbons.set(service, readRibbon(this.settings, prefix));
    }
    return this.ribbons.get(service);
  }

  private interpret(
    prefix: string,
    values: Values<typeof loadBalancerSchema>,
  ): Layer<ServiceSettings> {
    const { configurations, rule } = values;
    for (const name of configurations) {
      if (!CONFIGURATIONS.includes(name))
        warnOfValue(this.settings, `${prefix}.configurations`, name);
    }
    return {
      ...values,
      rule: rule ?? (configurations.includes('weighted') ? 'weighted' : undefined),
      prefersZone:
        configurations.length > 0 ? configurations.includes('zone-preference') : undefined,
      isSticky: configurations.length > 0 ? configurations.includes(STICKY) : undefined,
    };
  }
}

/** `Settings` cannot list keys, but a map at the root has an entry for each first name. */
function topLevelNames(settings: Settings): string[] {
  return Object.keys(settings.bind('', { '': setting.map({}) })['']);
}
