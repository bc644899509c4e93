import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import { readApplications } from '../../protocol/applications.reader.js';
import type { Codec } from '../../protocol/codec.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import { xmlCodec } from '../../protocol/xml.codec.js';
import { MAX_REMOVALS } from '../registry/recent-changes.js';
import type { Payload } from './payload.js';

const JSON_FORM = { codec: jsonCodec, compact: false };

async function read(payload: Payload, codec: Codec = jsonCodec, gzip = true) {
  const bytes = Buffer.concat((await payload.body(gzip)).chunks);
  const fields = codec.parse((gzip ? gunzipSync(bytes) : bytes).toString(), 'applications');
  return readApplications(fields, 0, (error) => expect.fail(error.message)).applications;
}

it.each([jsonCodec, xmlCodec])(
  'keeps a listing of many blocks equal to the registry, in $contentType',
  async (codec) => {
    const write = fc.tuple(fc.constantFrom('add', 'cancel', 'clear app'), fc.nat(599));
    const appOf = (n: number) => (n < 300 ? 'BIG' : `SMALL${n % 100}`);
    const property = fc.asyncProperty(fc.array(write, { maxLength: 6 }), async (writes) => {
      const { node, registry, entries } = openNode();
      for (let n = 0; n < 500; n++) registry.register(instance(appOf(n), `${n}`));
      await read(node.responses.applications({ codec, compact: false }), codec);
      for (const [step, [action, n]] of writes.entries()) {
        const app = appOf(n);
        const ids = action === 'cancel' ? [`${n}`] : [...(entries.apps.get(app)?.keys() ?? [])];
        if (action === 'add') registry.register(instance(app, `${n}`, { metadata: { step } }));
        else ids.forEach((id) => registry.cancel(app, id));

        const payload = node.responses.applications({ codec, compact: false });
        const held = [...entries.apps].map(([name, byId]) => ({
          name,
          instances: [...byId.values()].map((entry) => entry.instance),
        }));
        expect(JSON.stringify(await read(payload, codec, n % 3 > 0))).toBe(JSON.stringify(held));
      }
    });
    await fc.assert(property, { numRuns: 8 });
  },
);

it('encodes only the blocks around a change again', async () => {
  const { node, registry } = openNode();
  for (let n = 0; n < 3000; n++) registry.register(instance(`APP${n % 7}`, `${n}`));
  const chunks = async () => (await node.responses.applications(JSON_FORM).body(false)).chunks;
  const before = new Set(await chunks());
  registry.cancel('APP3', '3');
  const fresh = (await chunks()).filter((chunk) => !before.has(chunk));
  expect(before.size).toBeGreaterThan(15);
  expect(fresh.length).toBeLessThanOrEqual(4);
});

it('is untouched by heartbeats until its lease times are too old', async () => {
  const { node, registry, clock } = openNode({ responseCacheAutoExpirationInSeconds: 20 });
  registry.register(instance('A', '1'));
  const first = node.responses.applications(JSON_FORM);
  clock.advance(19_000);
  registry.renew('A', '1', {});
  expect(node.responses.applications(JSON_FORM)).toBe(first);
  clock.advance(1000);
  const [app] = await read(node.responses.applications(JSON_FORM));
  expect(app?.instances[0]?.leaseInfo.lastRenewalTimestamp).toBe(clock.now() - 1000);
});

it('gives up on deltas, for one retention period, after more removals than it keeps', () => {
  const { node, registry, clock } = openNode();
  for (let n = 0; n <= MAX_REMOVALS; n++) {
    registry.register(instance('A', `${n}`));
    registry.cancel('A', `${n}`);
  }
  expect([node.recent.isComplete, node.recent.entries.size]).toEqual([false, 0]);
  clock.advance(180_000);
  expect(node.recent.isComplete).toBe(true);
});

it('cuts blocks by size too, and bounds the size of the removals that it keeps', async () => {
  const { node, registry } = openNode();
  const metadata = { padding: 'x'.repeat(200_000) };
  for (let n = 0; n < 101; n++) registry.register(instance('A', `${n}`, { metadata }));
  const { chunks } = await node.responses.applications(JSON_FORM).body(false);
  expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThan(500_000);
  for (let n = 0; n < 101; n++) registry.cancel('A', `${n}`);
  expect(node.recent.isComplete).toBe(false);
});

it('lets the blocks of a large listing expire one by one', async () => {
  const { node, registry, clock } = openNode({ responseCacheAutoExpirationInSeconds: 20 });
  for (let n = 0; n < 3000; n++) registry.register(instance(`APP${n % 7}`, `${n}`));
  const chunks = async () => (await node.responses.applications(JSON_FORM).body(false)).chunks;
  const first = new Set(await chunks());
  const keptAfter = async (ms: number) => {
    clock.advance(ms);
    return (await chunks()).filter((chunk) => first.has(chunk)).length / first.size;
  };
  expect(await keptAfter(15_000)).toBeCloseTo(0.5, 0.5);
  expect(await keptAfter(5000)).toBe(0);
});

it('drops thousands of old changes from the delta, and keeps the later ones', async () => {
  const { node, registry, clock } = openNode();
  for (let n = 0; n < 5000; n++) registry.register(instance('A', `${n}`));
  clock.advance(100_000);
  registry.cancel('A', '0');
  clock.advance(110_000);
  const [app] = await read(node.responses.delta(JSON_FORM));
  expect(app?.instances.map(({ instanceId }) => instanceId)).toEqual(['0']);
});
