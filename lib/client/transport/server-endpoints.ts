import { Injectable } from '@nestjs/common';
import { type Observable, Subject } from 'rxjs';
import { ClientSettings } from '../client-settings.js';
import { type Endpoint, type EndpointSettings, resolveEndpoints, zonesOf } from './endpoint.js';

/** The registries that this app knows of. On a registry, they are also its peers. */
@Injectable()
export class ServerEndpoints {
  private readonly changed = new Subject<readonly Endpoint[]>();
  private endpoints: readonly Endpoint[];
  private dataCenterZone?: string;
  /** The client's keys as of the last refresh. */
  config: ClientSettings['client'];

  /** Emits the new list after each change. */
  readonly changes: Observable<readonly Endpoint[]> = this.changed.asObservable();

  constructor(settings: ClientSettings) {
    this.endpoints = settings.endpoints;
    this.config = settings.client;
  }

  /** Whether the list is empty only because DNS has yet to answer. */
  get awaitsDns(): boolean {
    return this.config.useDnsForFetchingServiceUrls && this.endpoints.length === 0;
  }

  get ownZone(): string | undefined {
    return this.dataCenterZone ?? zonesOf(this.config)[0];
  }

  /** For an instance that learns its zone from its data centre. Its registries then come first. */
  setOwnZone(zone: string): void {
    this.dataCenterZone = zone;
    this.replace(this.endpoints);
  }

  /** Those of all zones, the own zone first. It is the same array until the list changes. */
  all(): readonly Endpoint[] {
    return this.endpoints;
  }

  /** Takes the place of `eureka.client.service-url`. A bad URL throws and changes nothing. */
  setServiceUrls(serviceUrl: EndpointSettings['serviceUrl']): void {
    this.replace(resolveEndpoints({ ...this.config, serviceUrl }));
  }

  /** `endpoints` are those that `config` resolves to. */
  reconfigure(config: ClientSettings['client'], endpoints: readonly Endpoint[]): void {
    this.config = config;
    this.replace(endpoints);
  }

  replace(found: readonly Endpoint[]): void {
    const rank = ({ zone }: Endpoint): number => Number(zone !== this.ownZone);
    const endpoints = found.toSorted((a, b) => rank(a) - rank(b));
    if (JSON.stringify(endpoints) === JSON.stringify(this.endpoints)) return;
    this.endpoints = endpoints;
    this.changed.next(endpoints);
  }
}
