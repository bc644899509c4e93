import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { registryCalls } from '../support/registry.js';
import {
  buildSpring,
  QUICK_CLIENT,
  startSpringClient,
  startSpringServer,
} from './support/spring.js';

const login = { username: 'eureka', password: 'right-horse' };
const withLogin = (url: string) => url.replace('//', `//${login.username}:${login.password}@`);

beforeAll(async () => {
  await buildSpring('server-secured');
  await buildSpring('client-5');
});

it("takes a Spring client and a Spring peer behind Spring's own login keys", async () => {
  const [ourPort, springPort] = await freePorts(2);
  const [ourUrl, springUrl] = [serviceUrlAt(ourPort!), serviceUrlAt(springPort!)];
  const properties = { 'spring.security.user': { name: login.username, password: login.password } };
  const ours = await startPeer(
    [withLogin(springUrl)],
    { config: { properties } },
    { port: ourPort },
  );
  const args = [`--eureka.client.service-url.defaultZone=${withLogin(ourUrl)}`];
  const peer = await startSpringServer({ port: springPort, login, args });
  onTestFinished(peer.kill);
  const client = await startSpringClient(withLogin(ourUrl), { name: 'caller', args: QUICK_CLIENT });
  onTestFinished(client.kill);
  const atPeer = registryCalls(springUrl, {
    authorization: `Basic ${btoa(`${login.username}:${login.password}`)}`,
  });

  await atPeer.register('stock', '1');
  await expect.poll(() => client.instances('stock')).toHaveLength(1);
  const id = ours.registry.getApplication('caller')!.instances[0]!.instanceId!;
  await expect.poll(() => atPeer.record('CALLER', id)).toBeDefined();
  expect((await ours.call('GET', 'apps')).status).toBe(401);
});
