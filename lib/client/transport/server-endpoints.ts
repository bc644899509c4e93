import { Injectable } from '@nestjs/common';
import { type Observable, Subject } from 'rxjs';
import { ClientSettings } from '../client-settings.js';
import { type Endpoint, type EndpointSettings, resolveEndpoints, zonesOf } from './endpoint.js';

/** The registries that this app knows of. On a registry, they are also its peers. */
@Injectable()
export class ServerEndpoints {
  private readonly changed = new Subject<readonly Endpoint[]>();
  private endpoints: readonly Endpoint[];

  /** Emits the new list after each change. */
  readonly changes: Observable<readonly Endpoint[]> = this.changed.asObservable();
  readonly ownZone: string | undefined;

  constructor(private readonly settings: ClientSettings) {
    this.endpoints = settings.endpoints;
    this.ownZone = zonesOf(settings.client)[0];
  }

  /** Those of all zones, the own zone first. It is the same array until the list changes. */
  all(): readonly Endpoint[] {
    return this.endpoints;
  }

  /** Takes the place of `eureka.client.service-url`. A bad URL throws and changes nothing. */
  setServiceUrls(serviceUrl: EndpointSettings['serviceUrl']): void {
    this.replace(resolveEndpoints({ ...this.settings.client, serviceUrl }));
  }

  replace(endpoints: readonly Endpoint[]): void {
    if (JSON.stringify(endpoints) === JSON.stringify(this.endpoints)) return;
    this.endpoints = endpoints;
    this.changed.next(endpoints);
  }
}
