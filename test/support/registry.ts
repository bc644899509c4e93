import type { ModuleMetadata } from '@nestjs/common';
import {
  EurekaServerModule,
  type EurekaServerOptions,
} from '../../lib/server/eureka-server.module.js';
import { PeerAwareInstanceRegistry } from '../../lib/server/peer-aware-instance-registry.js';
import { type AppSetup, startApp } from './apps.js';
import { wireInstance } from './instances.js';

export const JSON_HEADERS = { accept: 'application/json', 'content-type': 'application/json' };

/** Plain HTTP calls to any Eureka server. `serviceUrl` ends in a slash. */
export function registryCalls(serviceUrl: string, commonHeaders: Record<string, string> = {}) {
  const call = async (method: string, path: string, headers = {}, body?: string | Buffer) => {
    const init = { method, headers: { ...commonHeaders, ...headers }, body };
    const response = await fetch(serviceUrl + path, init);
    return { status: response.status, headers: response.headers, text: await response.text() };
  };
  const json = async (path: string) => {
    const { status, text } = await call('GET', path, JSON_HEADERS);
    return status === 200 ? JSON.parse(text) : undefined;
  };
  const register = (app: string, id: string, fields: Record<string, unknown> = {}) => {
    const body = JSON.stringify({ instance: wireInstance(app, id, fields) });
    return call('POST', `apps/${encodeURIComponent(app)}`, JSON_HEADERS, body);
  };
  /** The record as JSON, or undefined. */
  const record = async (app: string, id: string) =>
    (await json(`apps/${encodeURIComponent(app)}/${encodeURIComponent(id)}`))?.instance;
  return { serviceUrl, call, json, register, record };
}

/** Options that keep a server on loopback and away from this machine's files and environment. */
export function isolated(options: EurekaServerOptions = {}): EurekaServerOptions {
  return {
    ...options,
    // Made-up instances advertise ports that may be some other program's.
    server: { crashDetection: { enabled: false }, ...options.server },
    instance: { hostname: 'localhost', ipAddress: '127.0.0.1', ...options.instance },
    config: { env: {}, directory: import.meta.dirname, ...options.config },
  };
}

/** Starts a registry on loopback and closes it when the test ends. */
export async function startRegistry(
  options: EurekaServerOptions = {},
  setup: AppSetup & ModuleMetadata = {},
) {
  const { imports = [], providers, controllers } = setup;
  const server = EurekaServerModule.forRoot(isolated(options));
  const started = await startApp({ imports: [server, ...imports], providers, controllers }, setup);
  const registry = started.app.get(PeerAwareInstanceRegistry);
  return { ...started, ...registryCalls(`${started.url}/eureka/`), registry };
}
