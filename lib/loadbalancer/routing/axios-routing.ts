import { Injectable } from '@nestjs/common';
import { AxiosHeaders, type InternalAxiosRequestConfig } from 'axios';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import type { Choice } from '../call-options.js';
import { ServiceCatalog } from '../service-catalog.js';
import { IncomingHeaders, type Inherited } from './incoming-headers.js';
import { withInstanceCookie } from './instance-cookie.js';
import { cookiesOf, type HeaderReader, readChoice } from './read-choice.js';

type Request = InternalAxiosRequestConfig & { loadBalancer?: Choice };

export interface RoutedCall {
  readonly choice: Choice;
  /** Adds the headers for `instance` to one try's copy of the request, whose URL is final. */
  readonly addHeaders?: (direct: Request, instance: ServiceInstance) => void;
}

/** Reads an axios request's choice of instance, and adds the headers that are passed on. */
@Injectable()
export class AxiosRouting {
  constructor(
    private readonly catalog: ServiceCatalog,
    private readonly incoming: IncomingHeaders,
  ) {}

  route(service: string, { headers, loadBalancer: given }: Request): RoutedCall {
    const rules = this.catalog.headerRulesOf(service.toLowerCase());
    const inherited = this.incoming.inheritedBy(rules);
    // The call's own header wins, even if it is `false`, which sends none.
    const passed = inherited?.headers.filter(([name]) => !headers.has(name));
    const own: HeaderReader = (name) => headers.get(name);
    const read = readChoice(
      rules,
      (name) => own(name) ?? passed?.find(([each]) => each === name)?.[1],
    );
    const hint =
      given?.hint ??
      (inherited?.hint && !headers.has(rules.hintHeader) ? inherited.hint : undefined);
    const choice = {
      hint: hint ?? read.hint,
      metadata: given?.metadata ?? read.metadata,
      key: given?.key ?? read.key,
      instanceId: given?.instanceId ?? read.instanceId,
    };
    if (!hint && !passed?.length && !rules.addsCookie) return { choice };
    const addHeaders = (direct: Request, { uri, instanceId }: ServiceInstance): void => {
      const sent = (direct.headers = new AxiosHeaders(direct.headers));
      if (passed?.length && !rules.outsideUris?.has(uri)) passOn(direct, passed);
      if (hint) sent.set(rules.hintHeader, hint, true);
      if (!rules.addsCookie) return;
      const cookies = cookiesOf((name) => sent.get(name));
      sent.set('cookie', withInstanceCookie(cookies, rules.cookieName, instanceId), true);
    };
    return { choice, addHeaders };
  }
}

/** The headers may be credentials, so they do not follow a redirect to another origin. */
function passOn(direct: Request, passed: Inherited['headers']): void {
  for (const [name, value] of passed) direct.headers.set(name, value);
  if (!direct.maxRedirects) return;
  const { beforeRedirect } = direct;
  const { origin } = new URL(direct.url ?? '');
  direct.beforeRedirect = (options, ...details) => {
    const { href, headers } = options as { href: string; headers: Record<string, unknown> };
    if (new URL(href).origin !== origin) {
      for (const name of Object.keys(headers)) {
        if (passed.some(([each]) => each === name.toLowerCase())) delete headers[name];
      }
    }
    beforeRedirect?.(options, ...details);
  };
}
