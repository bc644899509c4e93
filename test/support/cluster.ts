import {
  EurekaServerBootstrap,
  type EurekaServerOptions,
  PeerEurekaNodes,
} from '../../lib/index.js';
import { freePort } from './ports.js';
import { type registryCalls, startRegistry } from './registry.js';

export const serviceUrlAt = (port: number) => `http://127.0.0.1:${port}/eureka/`;

export async function freePorts(count: number) {
  const ports: number[] = [];
  while (ports.length < count) ports.push(await freePort());
  return ports;
}

/** A registry that replicates to `peers` and does not register itself. */
export async function startPeer(
  peers: string[],
  options: EurekaServerOptions = {},
  setup: Parameters<typeof startRegistry>[1] = {},
) {
  const client = {
    serviceUrl: { defaultZone: peers },
    registerWithEureka: false,
    fetchRegistry: false,
  };
  const started = await startRegistry(
    { ...options, client: { ...client, ...options.client } },
    setup,
  );
  const bootstrap = started.app.get(EurekaServerBootstrap);
  return { ...started, bootstrap, nodes: started.app.get(PeerEurekaNodes) };
}

/** What must be the same on every node, by `APP/id`; undefined while reads are refused. */
export async function contentOf({ json }: Pick<ReturnType<typeof registryCalls>, 'json'>) {
  const listing = await json('apps');
  const instances = listing?.applications.application.flatMap(
    (app: { instance: [] }) => app.instance,
  );
  const describe = (i: { metadata: object; [key: string]: unknown }) => {
    const { '@class': _marker, ...metadata } = i.metadata as Record<string, string>;
    const content = { status: i.status, override: i.overriddenStatus, metadata };
    return [`${String(i.app)}/${String(i.instanceId)}`, content];
  };
  return instances && Object.fromEntries(instances.map(describe));
}
