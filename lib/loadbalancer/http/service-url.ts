import { unescape } from 'node:querystring';
import type { AxiosRequestConfig } from 'axios';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';

const ABSOLUTE = /^(?:[a-z][a-z\d+.-]*:)?\/\//i;
const PARTS = /^\s*(https?:)[/\\]*([^/\\?#]*@)?([^/\\?#]*)(.*)$/is;

export interface ServiceUrl {
  /** In lower case. */
  readonly service: string;
  /** All but the host. */
  readonly url: URL;
}

/** The request's whole URL, joined with `baseURL` as axios does it. Its host is the service. */
export function serviceUrlOf({
  url = '',
  baseURL,
  allowAbsoluteUrls,
}: AxiosRequestConfig): ServiceUrl {
  let text = String(url);
  if (baseURL && (allowAbsoluteUrls === false || !ABSOLUTE.test(text))) {
    text = text ? `${baseURL.replace(/\/?\/$/, '')}/${text.replace(/^\/+/, '')}` : baseURL;
  }
  // A URL parser would refuse `orders-1.2`, read `42` as an address and rewrite `büro`.
  const [, scheme, login = '', host = '', pathAndQuery = ''] = PARTS.exec(text.trimEnd()) ?? [];
  const service = unescape(host.replace(/:\d*$/, '')).toLowerCase();
  if (service) return { service, url: new URL(`${scheme}//${login}service${pathAndQuery}`) };
  throw new TypeError('A balanced call needs a URL or baseURL such as http://orders/items');
}

/** Uses TLS if either the URL or the instance asks for it. */
export function instanceUrlOf(url: URL, { uri, secure }: ServiceInstance): string {
  const scheme = secure ? 'https:' : url.protocol;
  const login = url.username || url.password ? `${url.username}:${url.password}@` : '';
  return `${scheme}//${login}${uri.slice(uri.indexOf('//') + 2)}${url.pathname}${url.search}`;
}
