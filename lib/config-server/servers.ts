import { unescape } from 'node:querystring';
import { basic, type Endpoint, parseServiceUrl } from '../client/transport/endpoint.js';
import type { ConfigClientSettings } from './config-client.schema.js';

export type Login = Partial<Pick<ConfigClientSettings, 'username' | 'password'>>;

/** As in Spring, `username` and `password` each outrank their part of the URL. */
export function serverAt(text: string, index: number, login: Login): Endpoint {
  const label = `URL ${index + 1}`;
  let url: string;
  try {
    ({ url } = parseServiceUrl(text, label));
  } catch {
    throw new Error(`${label} must look like http://host:8888, with any password percent-encoded`);
  }
  const typed = new URL(text.trim());
  const username = login.username ?? unescape(typed.username);
  const password = login.password ?? unescape(typed.password);
  const hasLogin = password !== '' || typed.username !== '';
  return {
    url,
    zone: '',
    authorization: hasLogin ? basic(username || 'user', password) : undefined,
  };
}
