import { expect, it } from 'vitest';
import { RegistryCache } from '../../lib/client/discovery/registry-cache.js';
import type { EurekaClientOptions } from '../../lib/index.js';
import type { InstanceInfo } from '../../lib/protocol/instance.js';
import { MAX_VIEWS } from '../../lib/server/regions/remote-regions.js';
import { ServerNode } from '../../lib/server/server-node.js';
import type { EurekaMiddleware } from '../../lib/server/server.schema.js';
import { startClient } from '../support/clients.js';
import { Dice } from '../support/dice.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { following, idsAt, inZone } from '../support/regions.js';
import { startRegistry } from '../support/registry.js';

const APPS = ['A', 'B', 'C'];
const ALLOWED = { east: ['A', 'B'], west: ['B', 'C'] };
const summary = (i: InstanceInfo) => `${i.app}/${i.instanceId} ${i.status} ${i.metadata.write}`;
const FETCH_DEADLINE_MS = 100_001;
const QUICKLY = { interval: 5, timeout: 5000 };

it.each([
  { seed: 1, fallback: true, allowLists: false },
  { seed: 2, fallback: true, allowLists: true },
  { seed: 3, fallback: false, allowLists: true },
])(
  'keeps every client right by deltas or stream alone, with %o',
  { timeout: 60_000 },
  async ({ seed, fallback, allowLists }) => {
    const [dice, clock] = [new Dice(seed), new FakeClock()];
    let fullFetches = 0;
    const middleware: EurekaMiddleware[] = [
      (request, _, next) => {
        if (/apps\/(\?|$)/.test(request.url!)) fullFetches++;
        next();
      },
    ];
    const east = await startRegistry({ server: { middleware } });
    const west = await startRegistry({ server: { middleware } });
    const options = following(
      { west: west.serviceUrl, east: east.serviceUrl },
      {
        middleware,
        disableTransparentFallbackToOtherRegion: !fallback,
        remoteRegionAppWhitelist: allowLists ? { east: ALLOWED.east, global: ALLOWED.west } : {},
        remoteRegionConnectTimeoutMs: FETCH_DEADLINE_MS - 1000,
        remoteRegionReadTimeoutMs: 1000,
        // Short, so that changes leave the delta during the run.
        retentionTimeInMSInDeltaQueue: 10_000,
        deltaRetentionTimerIntervalInMs: 1000,
      },
    );
    const home = await startRegistry(options, { clock });
    const nodes = { home, east, west };
    const nodeOf = (name: keyof typeof nodes) => nodes[name].app.get(ServerNode);
    const regions = nodeOf('home').regions!;
    await expect.poll(() => regions.isReady).toBe(true);

    type Remote = keyof typeof ALLOWED;
    const expected = (shown: Remote[], service?: string) => {
      const merged = new Map<string, InstanceInfo>();
      for (const name of ['home', ...shown] as const) {
        for (const { app, id, instance: record } of nodeOf(name).store.entries.values()) {
          const isAllowed = name === 'home' || !allowLists || ALLOWED[name].includes(app);
          if (isAllowed && !merged.has(app + id)) merged.set(app + id, record);
        }
      }
      return [...merged.values()]
        .filter((i) => !service || i.app === service)
        .map(summary)
        .sort();
    };
    const all: Remote[] = ['east', 'west'];
    const polling = { watch: { enabled: false } };
    const usual = fallback ? all : [];
    const kinds: [EurekaClientOptions['client'], Remote[], string?][] = [
      [{}, usual],
      [polling, usual],
      [{ services: 'b' }, usual, 'B'],
      [{ services: 'b', ...polling }, usual, 'B'],
      [{ fetchRemoteRegionsRegistry: 'east' }, ['east']],
      [{ fetchRemoteRegionsRegistry: 'west,nowhere' }, ['west']],
      [{ fetchRemoteRegionsRegistry: 'west,east' }, all],
      [{ fetchRemoteRegionsRegistry: 'nowhere' }, []],
    ];
    const clients = [];
    for (const [keys, shown, service] of kinds) {
      const client = { ...keys, registerWithEureka: false };
      const started = await startClient(home.serviceUrl, { client }, { clock: new FakeClock() });
      const polls = Boolean(keys?.watch ?? keys?.fetchRemoteRegionsRegistry);
      clients.push({ ...started, polls, wanted: () => expected(shown, service) });
    }
    const atStart = fullFetches;

    for (let round = 0, write = 0; round < 20; round++) {
      for (let count = 0; count < 6; count++) {
        const name = dice.pick(['home', 'east', 'west'] as const);
        const [{ registry }, app, id] = [nodeOf(name), dice.pick(APPS), dice.pick(['1', '2'])];
        const fields = {
          metadata: { write: `${write++}` },
          vipAddress: 'x',
          ...inZone(`${name}a`),
        };
        if (dice.chance(0.35)) registry.cancel(app, id);
        else if (dice.chance(0.2)) registry.setOverride(app, id, 'OUT_OF_SERVICE', {});
        else registry.register(instance(app, id, { ...fields, status: dice.pick(['UP', 'DOWN']) }));
      }
      const copied = (name: Remote) =>
        [...regions.viewOf([name])!.entries.values()].map((e) => summary(e.instance)).sort();
      // A fetch that is under way has its deadline among the timers.
      const isIdle = () => clock.delays.every((ms) => ms !== FETCH_DEADLINE_MS);
      clock.advance(1000);
      await expect.poll(isIdle, QUICKLY).toBe(true);
      expect(all.map(copied)).toEqual(all.map((name) => expected([name])));
      for (const { app, eureka, polls, wanted } of clients) {
        if (polls) await eureka.refresh();
        const held = () => app.get(RegistryCache).all().map(summary).sort();
        await expect.poll(held, QUICKLY).toEqual(wanted());
      }
    }
    expect(fullFetches).toBe(atStart);
  },
);

it('keeps a bounded number of views, and one made anew still has the delta', async () => {
  const remote = await startRegistry();
  await remote.register('STOCK', 'far');
  const names = Array.from({ length: MAX_VIEWS + 1 }, (_, at) => `r${at}`);
  const urls = Object.fromEntries(names.map((name) => [name, remote.serviceUrl]));
  const home = await startRegistry(following(urls));
  const regions = home.app.get(ServerNode).regions!;
  await expect.poll(() => idsAt(home, 'apps?regions=r0')).toEqual(['far']);
  const first = regions.viewOf(['r0']);
  expect(regions.viewOf(['R0', 'r0', 'unknown'])).toBe(first);
  for (const name of names) regions.viewOf([name]);
  await home.register('STOCK', 'gone');
  await home.call('DELETE', 'apps/STOCK/gone');
  expect(await idsAt(home, 'apps/delta?regions=r0')).toEqual(['far', 'gone']);
  expect(regions.viewOf(['r0'])).not.toBe(first);
});
