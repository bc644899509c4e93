import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { Dice } from '../../../test/support/dice.js';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

it("lets go of a lasting watcher's snapshot, and of the instances that have left since", async () => {
  const { node, registry, clock } = openNode();
  registry.register(instance('orders', 'a'));
  const listed = new WeakRef(registry.find('ORDERS', 'a')!);
  let received = '';
  const write = (bytes: Buffer) => void (received += bytes.toString());
  node.watchHub.add({ gzip: false, unsentBytes: 0, write, close() {} }, { services: [] });
  await expect.poll(() => received).toContain('event: synced');

  registry.cancel('ORDERS', 'a');
  clock.advance(240_000);

  await expect.poll(() => (collectGarbage(), listed.deref() === undefined)).toBe(true);
  expect(node.watchHub.watcherCount).toBe(1);
});

function watch({ node }: ReturnType<typeof openNode>, services: string[], lastEventId?: string) {
  const chunks: Buffer[] = [];
  const sink = {
    gzip: false,
    unsentBytes: 0,
    write: (b: Buffer) => void chunks.push(b),
    close() {},
  };
  node.watchHub.add(sink, { services, lastEventId });
  const text = () => Buffer.concat(chunks).toString();
  return {
    chunks,
    text,
    synced: () => expect.poll(text, { interval: 5 }).toContain('event: synced'),
    events: (kind: string) =>
      text()
        .split('\n\n')
        .filter((event) => event.startsWith(`event: ${kind}`)),
  };
}

it('replays exactly what a watcher that stayed has got, for any services and any position', async () => {
  const opened = openNode();
  const dice = new Dice(1);
  const lists = [[], ['a'], ['a', 'b'], ['a', 'rare'], ['b', 'x'], ['x', 'y']];
  const stayed = lists.map((services) => watch(opened, services));
  for (const watcher of stayed) await watcher.synced();
  for (let n = 0; n < 900; n++) {
    const app = dice.chance(0.01) ? 'rare' : dice.pick(['a', 'b']);
    opened.registry.register(
      instance(app, `${n % 20}`, { vipAddress: dice.pick(['x', 'y', 'x,y']) }),
    );
  }
  await new Promise(setImmediate);
  for (const [at, services] of lists.entries()) {
    const all = stayed[at]!.events('change');
    const seen = dice.below(300);
    const resumed = watch(opened, services, /id: (.*)/.exec(all[seen]!)![1]);
    await resumed.synced();
    expect(resumed.events('change')).toEqual(all.slice(seen + 1));
  }
});

it.each(['snapshot', 'replay'])(
  'shares a %s between watchers with a name of their own',
  async (kind) => {
    const opened = openNode();
    const start = watch(opened, ['absent']);
    await start.synced();
    for (let n = 0; n < 1000; n++)
      opened.registry.register(instance(n % 400 ? 'a' : `own${n}`, `${n}`));
    const from = kind === 'replay' ? /id: (.*)/.exec(start.text())![1] : undefined;
    const [first, second] = [
      watch(opened, ['a', 'own0'], from),
      watch(opened, ['a', 'own400'], from),
    ];
    await Promise.all([first.synced(), second.synced()]);
    expect(second.events(kind === 'replay' ? 'change' : 'instance')).toHaveLength(998);
    const own = second.chunks.filter((chunk) => !first.chunks.includes(chunk));
    expect(Buffer.concat(own).length).toBeLessThan(second.text().length * 0.6);
  },
);

it.each([
  { instances: 100, services: ['a'], kind: 'instance', count: 100 },
  { instances: 100, services: [], kind: 'instance', count: 100 },
  { instances: 2500, services: ['a'], kind: 'change', count: 2500 },
])(
  'answers 2,500 missed changes to $instances instances with $kind events',
  async ({ instances, services, kind, count }) => {
    const opened = openNode();
    const start = watch(opened, ['absent']);
    await start.synced();
    for (let n = 0; n < 2500; n++) opened.registry.register(instance('a', `${n % instances}`));
    const resumed = watch(opened, services, /id: (.*)/.exec(start.text())![1]);
    await resumed.synced();
    expect(resumed.events('hello')[0]).toContain(`"snapshot":${kind === 'instance'}`);
    expect(resumed.events(kind)).toHaveLength(count);
  },
);

it('has room for only as many watchers as the memory budget allows', () => {
  const opened = openNode({ limits: { maxRegistryBytes: 1_000_000 } });
  const names = (n: number) => Array.from({ length: 500 }, (_, at) => `${n}.${at}`);
  let count = 0;
  while (count < 100 && opened.node.watchHub.hasRoomFor(names(count)))
    watch(opened, names(count++));
  expect(count).toBeLessThan(100);
  opened.node.watchHub.close();
  expect(opened.node.watchHub.hasRoomFor(names(count))).toBe(true);
});
