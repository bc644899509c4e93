import type { AxiosRequestConfig } from 'axios';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';

const ABSOLUTE = /^(?:[a-z][a-z\d+.-]*:)?\/\//i;

/** The request's whole URL, joined with `baseURL` as axios does it. Its host is the service. */
export function serviceUrlOf({ url = '', baseURL, allowAbsoluteUrls }: AxiosRequestConfig): URL {
  let text = String(url);
  if (baseURL && (allowAbsoluteUrls === false || !ABSOLUTE.test(text))) {
    text = text ? `${baseURL.replace(/\/?\/$/, '')}/${text.replace(/^\/+/, '')}` : baseURL;
  }
  try {
    const parsed = new URL(text);
    if (parsed.protocol === 'http:' || parsed.protocol === 'https:') return parsed;
  } catch {
    // Node's own error holds the URL, and so perhaps a password.
  }
  throw new TypeError('A balanced call needs a URL or baseURL such as http://orders/items');
}

/** Uses TLS if either the URL or the instance asks for it. */
export function instanceUrlOf(url: URL, { uri, secure }: ServiceInstance): string {
  const scheme = secure ? 'https:' : url.protocol;
  const login = url.username || url.password ? `${url.username}:${url.password}@` : '';
  return `${scheme}//${login}${uri.slice(uri.indexOf('//') + 2)}${url.pathname}${url.search}`;
}
