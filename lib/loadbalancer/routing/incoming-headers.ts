import type { IncomingMessage } from 'node:http';
import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { HttpHost } from '../../host/http-host.js';
import { RequestScope } from '../../host/request-scope.js';
import { ServiceCatalog } from '../service-catalog.js';
import type { HeaderRules } from './header-rules.js';

/** What a call takes over from the request that the app is serving. */
export interface Inherited {
  readonly hint: string | undefined;
  readonly headers: readonly (readonly [name: string, value: string | string[]])[];
}

@Injectable()
export class IncomingHeaders implements OnModuleInit {
  private scope?: RequestScope;
  private readonly fromOutside = new WeakSet<IncomingMessage>();

  constructor(
    private readonly catalog: ServiceCatalog,
    private readonly http: HttpHost,
  ) {}

  onModuleInit(): void {
    this.trackIfWanted();
  }

  /** Call it again after a refresh. */
  trackIfWanted(): void {
    if (this.scope || !this.catalog.settings.propagates || !this.http.hasFramework) return;
    if (this.http.canMount) this.scope = new RequestScope(this.http);
    else {
      new Logger('LoadBalancer').warn(
        'Restart the app to turn spring.cloud.loadbalancer.propagation on; Fastify has started without it',
      );
    }
  }

  /** Marks a request from outside: its hint and metadata headers will not choose instances. */
  distrust(request: IncomingMessage): void {
    if (this.scope) this.fromOutside.add(request);
  }

  inheritedBy({ passesHint, passedHeaders, hintHeader }: HeaderRules): Inherited | undefined {
    const request = this.scope?.request;
    if (!request) return undefined;
    const { settings } = this.catalog;
    const withheld = this.fromOutside.has(request) ? settings.choiceHeaders : undefined;
    const read = (name: string): string | string[] | undefined =>
      withheld?.has(name) || !Object.hasOwn(request.headers, name)
        ? undefined
        : request.headers[name];
    const hint = passesHint ? (read(hintHeader) ?? read(settings.commonHintHeader)) : undefined;
    return {
      hint: hint?.toString(),
      headers: passedHeaders.flatMap((name) => {
        const value = read(name);
        return value === undefined ? [] : [[name, value] as const];
      }),
    };
  }
}
