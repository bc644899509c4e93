import { Injectable } from '@nestjs/common';
import { DiscoveryClient } from '../client/discovery/discovery-client.js';
import type { ServiceInstance } from '../client/discovery/service-instance.js';
import { BoundedMap } from '../common/bounded-map.js';
import { type HeaderRules, headerRulesOf } from './routing/header-rules.js';
import type { FixedList } from './settings/fixed-lists.js';
import { LoadBalancerSettings } from './settings/loadbalancer-settings.js';

const MAX_REMEMBERED = 10_000;

interface Entry {
  readonly fixed: FixedList | undefined;
  readonly rules: HeaderRules;
}

/** What is known of each service before a choice is made. Names are in lower case. */
@Injectable()
export class ServiceCatalog {
  private readonly entries = new BoundedMap<string, Entry>(MAX_REMEMBERED);

  constructor(
    private readonly discovery: DiscoveryClient,
    private current: LoadBalancerSettings,
  ) {}

  get settings(): LoadBalancerSettings {
    return this.current;
  }

  reconfigure(settings: LoadBalancerSettings): void {
    this.current = settings;
    this.entries.clear();
  }

  /** From discovery or from a fixed list, never from both. */
  getInstances(service: string): readonly ServiceInstance[] {
    const { fixed } = this.entryOf(service);
    if (fixed?.replacesDiscovery) return fixed.instances;
    const found = this.discovery.getInstances(service);
    return found.length === 0 && fixed ? fixed.instances : found;
  }

  headerRulesOf(service: string): HeaderRules {
    return this.entryOf(service).rules;
  }

  private entryOf(service: string): Entry {
    let entry = this.entries.get(service);
    if (!entry) {
      const fixed = this.current.fixedListOf(service);
      entry = { fixed, rules: headerRulesOf(this.current, service, fixed) };
      this.entries.set(service, entry);
    }
    return entry;
  }
}
