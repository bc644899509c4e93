import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { configFolder } from '../support/config-folder.js';
import { SHAPES } from '../support/costly-records.js';
import { Dice } from '../support/dice.js';
import { wireInstance } from '../support/instances.js';
import { freePort } from '../support/ports.js';
import { eureka, ON_LOOPBACK, serviceUrlOf } from '../support/processes.js';
import { JSON_HEADERS } from '../support/registry.js';

const HEAP_MB = Number(process.env.HEAP_MB ?? 96);
const SEED = Number(process.env.SEED ?? 1);
const TIME_LIMIT = { timeout: 1000 * HEAP_MB };

type Wire = ReturnType<typeof wireInstance>;

const registration = (instanceInfo: Wire) => ({
  ...keyOf(instanceInfo),
  action: 'Register',
  instanceInfo,
});
const keyOf = ({ app, instanceId }: Wire) => ({ appName: app, id: instanceId });

async function startNode(heapMb: number, ...flags: string[]) {
  const server = eureka(['server', ...ON_LOOPBACK, `--server.port=${await freePort()}`, ...flags], {
    env: { NODE_OPTIONS: `--max-old-space-size=${heapMb}` },
  });
  onTestFinished(server.kill);
  const url = await serviceUrlOf(server);
  const call = async (
    method: string,
    path: string,
    body?: unknown,
    headers: Record<string, string> = JSON_HEADERS,
  ) => {
    const text =
      typeof body === 'string' || body instanceof Uint8Array
        ? (body as string)
        : JSON.stringify(body);
    try {
      const response = await fetch(url + path, { method, headers, body: text });
      const reason = response.headers.get('x-eureka-error');
      return { status: response.status, reason, text: await response.text() };
    } catch (cause) {
      throw new Error(`No answer. ${server.output.stderr.slice(0, 1000)}`, { cause });
    }
  };
  const batch = async (replicationList: object[]): Promise<number[]> => {
    const { text } = await call('POST', 'peerreplication/batch', { replicationList });
    return JSON.parse(text).responseList.map((item: { statusCode: number }) => item.statusCode);
  };
  /** Registers until there is no room, and resolves to the keys of those that found some. */
  const fill = async (make: (n: number) => Wire) => {
    const size = Math.min(1000, Math.ceil(500_000 / JSON.stringify(make(0)).length));
    const held: ReturnType<typeof keyOf>[] = [];
    for (let n = 0; held.length === n; n += size) {
      const records = Array.from({ length: size }, (_, at) => make(n + at));
      const codes = await batch(records.map(registration));
      expect(codes.filter((code) => code !== 200 && code !== 503)).toEqual([]);
      held.push(...records.filter((_, at) => codes[at] === 200).map(keyOf));
    }
    return held;
  };
  const watch = async () => {
    const [response] = await once(get(`${url}watch`, { agent: false }), 'response');
    response.on('error', () => undefined).resume();
  };
  return { server, call, batch, fill, watch };
}

it(
  'fills up with records of every shape in turn, refuses more, and serves on',
  TIME_LIMIT,
  async () => {
    const dice = new Dice(SEED);
    const { call, batch, fill, watch } = await startNode(HEAP_MB);
    // These start the indexes, the stream's history and the digest.
    await watch();
    await call('GET', 'vips/a');
    await call('GET', 'svips/a');
    await call('POST', 'peerreplication/pull', {});
    const shapes = Object.entries(SHAPES).map(([name, make]) => ({
      name,
      make,
      rank: dice.next(),
    }));
    for (const { name, make } of shapes.sort((a, b) => a.rank - b.rank)) {
      const held = await fill((n) => make(n, dice));
      const large = wireInstance('A', 'last', { vipAddress: 'v,'.repeat(4000) });
      expect(await call('POST', 'apps/A', { instance: large }), name).toMatchObject({
        status: 503,
        reason: expect.stringContaining('max-registry-bytes'),
      });
      const { appName, id } = dice.pick(held);
      expect((await call('PUT', `apps/${appName}/${id}`)).status, name).toBe(200);
      const accept = dice.pick(['application/json', 'application/xml']);
      for (const path of ['apps', `apps/${appName}`, 'vips/a']) {
        expect(
          (await call('HEAD', path, undefined, { ...JSON_HEADERS, accept })).status,
          name,
        ).toBe(200);
      }
      while (held.length > 0)
        await batch(held.splice(0, 400).map((key) => ({ ...key, action: 'Cancel' })));
    }
  },
);

it('forgets large records that were fetched and cancelled', TIME_LIMIT, async () => {
  const { call } = await startNode(HEAP_MB);
  const metadata = { a: `€${'x'.repeat(250_000)}` };
  for (let n = 0; n < HEAP_MB * 2; n++) {
    const instance = wireInstance(`A${n}`, '1', { metadata });
    expect((await call('POST', `apps/A${n}`, { instance })).status).toBe(204);
    await call('HEAD', `apps/A${n}`);
    await call('DELETE', `apps/A${n}/1`);
  }
});

it('answers short requests that would cost many times their size', TIME_LIMIT, async () => {
  const { call, batch, watch } = await startNode(
    HEAP_MB,
    '--eureka.server.limits.max-body-bytes=4000000',
  );
  const keys = Array.from({ length: 300_000 }, (_, n) => `k${n}`);
  const json = `{${keys.map((key) => `"${key}":0`).join()}}`;
  const xml = `<instance>${keys.map((key) => `<${key}/>`).join('')}</instance>`;
  for (const [path, body, type] of [
    ['peerreplication/batch', json, 'application/json'],
    ['apps/A', json, 'application/json'],
    ['apps/A', xml, 'application/xml'],
  ] as const) {
    expect(await call('POST', path, body, { ...JSON_HEADERS, 'content-type': type })).toMatchObject(
      {
        status: 400,
        reason: expect.stringMatching(/more than \d+ values.*max-registry-bytes/),
      },
    );
  }
  const packed = gzipSync(' '.repeat(29_000_000));
  expect(
    await call('POST', 'peerreplication/batch', packed, {
      ...JSON_HEADERS,
      'content-encoding': 'gzip',
    }),
  ).toMatchObject({
    status: 413,
    reason: expect.stringContaining('max-registry-bytes'),
  });

  const large = wireInstance('A', '1', { metadata: { a: 'x'.repeat(250_000) } });
  await call('POST', 'apps/A', { instance: large });
  await watch();
  const many = (fields: object) =>
    Array.from({ length: 500 }, () => ({ ...keyOf(large), ...fields }));
  // Each of the first is answered with the record, and each of the second sends it to watchers.
  expect(new Set(await batch(many({ action: 'Heartbeat', lastDirtyTimestamp: 1 })))).toEqual(
    new Set([409]),
  );
  expect(new Set(await batch(many({ action: 'StatusUpdate', status: 'DOWN' })))).toEqual(
    new Set([200]),
  );
});

it(
  'loads a snapshot beyond its budget if the heap has room, and keeps the file if not',
  TIME_LIMIT,
  async () => {
    const folder = configFolder({});
    const flag = `--eureka.server.snapshot.path=${join(folder, 'saved')}`;
    // Like a release without a budget, it holds more than the default allows.
    const budget = `--eureka.server.limits.max-registry-bytes=${(Math.round(HEAP_MB * 0.8) - 38) * 1e6}`;
    const first = await startNode(HEAP_MB, flag, budget);
    const { length } = await first.fill((n) => wireInstance(`A${n % 100}`, `${n}`));
    await first.server.stop('SIGTERM');

    const second = await startNode(HEAP_MB, flag);
    await second.server.printed(new RegExp(`Restored ${length} instance`));
    await second.server.printed(/exceed the memory budget/);
    expect((await second.call('PUT', `apps/A${(length - 1) % 100}/${length - 1}`)).status).toBe(
      200,
    );
    expect((await second.call('HEAD', 'apps')).status).toBe(200);
    const register = (id: string) =>
      second.call('POST', 'apps/A0', { instance: wireInstance('A0', id) });
    expect((await register('0')).status).toBe(204);
    expect((await register('new')).status).toBe(503);
    await second.server.kill();

    const saved = readFileSync(join(folder, 'saved'));
    const smaller = await startNode(HEAP_MB * 0.75, flag);
    await smaller.server.printed(/are left out. The whole file is kept as/);
    expect((await smaller.call('PUT', 'apps/A0/0')).status).toBe(200);
    await smaller.server.stop('SIGTERM');
    const [current, kept] = readdirSync(folder).sort();
    expect([current, kept]).toEqual(['saved', expect.stringMatching(/^saved\.oversize-/)]);
    expect(readFileSync(join(folder, kept!)).equals(saved)).toBe(true);
  },
);
