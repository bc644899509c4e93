import { Agent, request } from 'node:http';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { SettingsError } from '../../lib/config/settings.error.js';
import { createSettings } from '../../lib/config/settings.js';
import { readApplications } from '../../lib/protocol/applications.reader.js';
import { readInstance } from '../../lib/protocol/instance.reader.js';
import { jsonCodec, parseJson } from '../../lib/protocol/json.codec.js';
import { ProtocolError } from '../../lib/protocol/protocol.error.js';
import { xmlCodec } from '../../lib/protocol/xml.codec.js';
import { ACTIONS } from '../../lib/server/cluster/peer-protocol.js';
import { anyInstance, awkwardText } from '../support/arbitraries.js';
import { wireInstance } from '../support/instances.js';
import { startRegistry } from '../support/registry.js';

const numRuns = Number(process.env.FUZZ_RUNS ?? 1000);
const TIMEOUT = { timeout: 30 * numRuns };

const oneOf = (words: string) => fc.constantFrom(...words.split(' '));
const joined = (piece: fc.Arbitrary<string>, by: string, maxLength: number) =>
  fc.array(piece, { maxLength }).map((pieces) => pieces.join(by));
const junk = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  awkwardText,
  fc.constantFrom(-1, 2 ** 31, 2 ** 53 - 1, 1e300, '\0', '\ud800', { toString: 1 }, [[]]),
);
const spoilt = (sound: object, spareKeys: string) => {
  const key = fc.constantFrom(...Object.keys(sound), ...spareKeys.split(' '));
  return fc.dictionary(key, junk, { maxKeys: 2 }).map((bad) => ({ ...sound, ...bad }));
};
const record = spoilt(wireInstance('A', '1'), 'metadata leaseInfo securePort overriddenStatus');

const splice = fc.tuple(
  fc.nat(),
  fc.nat(8),
  fc.oneof(awkwardText, oneOf('{ [ " \\ < </ &#0; &e; <!-- \0')),
);
const damaged = (text: fc.Arbitrary<string>) =>
  fc
    .tuple(text, fc.array(splice, { maxLength: 2 }))
    .map(([whole, splices]) =>
      splices.reduce(
        (t, [n, cut, put]) => t.slice(0, n % t.length) + put + t.slice((n % t.length) + cut),
        whole,
      ),
    );
const registration = fc.oneof(
  record.map((instance) => JSON.stringify({ instance })),
  damaged(anyInstance.map((instance) => xmlCodec.writeInstance({ ...instance, app: 'A' }))),
  damaged(anyInstance.map((instance) => jsonCodec.writeInstance({ ...instance, app: 'A' }))),
);

/** What the action throws, unless that is an error of the given kind. */
function surpriseOf(kind: new (message: string) => Error, action: () => unknown) {
  try {
    return void action();
  } catch (error) {
    return error instanceof kind ? undefined : error;
  }
}

it('decodes any text to a record that can be served, or to a protocol error', TIMEOUT, () => {
  const property = fc.property(registration, (text) => {
    const codec = text.startsWith('<') ? xmlCodec : jsonCodec;
    let instance;
    const decode = () => (instance = readInstance(codec.parse(text, 'instance'), 0));
    expect(surpriseOf(ProtocolError, decode)).toBeUndefined();
    for (const writer of instance ? [jsonCodec, xmlCodec] : []) {
      readInstance(writer.parse(writer.writeInstance(instance!), 'instance'), 0);
    }
  });
  fc.assert(property, { numRuns });
});

it('reads any listing, or gives a protocol error', TIMEOUT, () => {
  const application = record.chain((one) => spoilt({ name: 'A', instance: [one] }, 'x'));
  const listing = application.chain((one) =>
    spoilt({ application: [one] }, 'versions__delta apps__hashcode'),
  );
  const property = fc.property(listing, (fields) => {
    expect(surpriseOf(ProtocolError, () => readApplications(fields, 0, String))).toBeUndefined();
  });
  fc.assert(property, { numRuns });
});

it('takes all JSON within the nesting limit', TIMEOUT, () => {
  const property = fc.property(fc.json({ maxDepth: 14 }), (text) => {
    expect(parseJson(text)).toEqual(JSON.parse(text));
  });
  fc.assert(property, { numRuns });
});

it('resolves any placeholders, or gives a settings error', TIMEOUT, () => {
  const text = joined(
    oneOf('${ ${ } } : a b ${a} ${b} $ { \\ random.int random.long( [ ] ) , -1 9'),
    '',
    10,
  );
  const property = fc.property(text, text, (a, b) => {
    const config = { env: {}, directory: import.meta.dirname, args: [`--a=${a}`, `--b=${b}`] };
    expect(surpriseOf(SettingsError, () => createSettings(config).get('a'))).toBeUndefined();
  });
  fc.assert(property, { numRuns });
});

it('answers any request without a 500', TIMEOUT, async () => {
  const { port, logs, register, call } = await startRegistry();
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());

  const segment = fc.oneof(
    oneOf('apps v2 A 1 status metadata delta vips instances asg % %00 %ff %2F .. ; __proto__'),
    awkwardText.map(encodeURIComponent),
  );
  const path = fc.oneof(
    oneOf('apps apps/A/1 apps/A/1/status apps/A/1/metadata'),
    joined(segment, '/', 4),
  );
  const query = joined(
    oneOf('value= lastDirtyTimestamp= UP & = % %00 %ed%a0%80 -1 9007199254740991 a'),
    '',
    4,
  );
  const item = fc
    .tuple(fc.constantFrom(...ACTIONS), record)
    .chain(([action, instanceInfo]) =>
      spoilt({ action, appName: 'A', id: '1', status: 'UP', instanceInfo }, 'lastDirtyTimestamp'),
    );
  const question = item.chain((one) =>
    spoilt({ replicationList: [one], held: [{ app: 'A', id: '1' }] }, 'buckets sums'),
  );
  const peerPath = oneOf('batch batch compare pull').map((name) => `peerreplication/${name}`);
  const target = fc.oneof(
    fc.tuple(
      oneOf('GET HEAD PUT POST DELETE PATCH'),
      fc.tuple(path, query).map((p) => p.join('?')),
      fc.constant(''),
    ),
    fc.tuple(oneOf('POST'), oneOf('apps/A'), registration),
    fc.tuple(
      oneOf('POST'),
      peerPath,
      question.map((fields) => JSON.stringify(fields)),
    ),
  );
  const headers = fc.dictionary(
    oneOf(
      'accept accept-encoding content-type content-encoding origin authorization x-eureka-marks x-eureka-node x-netflix-discovery-replication',
    ),
    oneOf(
      'application/json text/xml;charset=utf-16 a;charset=x gzip true 1.2.3.1 zzzzzzzzzz.zzzzzzzzzz , \xff http://[',
    ),
    { maxKeys: 2 },
  );

  const property = fc.asyncProperty(target, headers, async ([method, below, body], extra) => {
    await register('A', '1');
    const type = body.startsWith('<') ? 'application/xml' : 'application/json';
    const options = {
      host: '127.0.0.1',
      port,
      agent,
      method,
      path: `/eureka/${below}`,
      headers: { 'content-type': type, ...extra },
    };
    const status = await new Promise((resolve, reject) => {
      request(options, (answer) => answer.resume().on('end', () => resolve(answer.statusCode)))
        .on('error', reject)
        .end(body);
    });
    expect(status).toBeLessThan(500);
  });
  await fc.assert(property, { numRuns });
  expect(logs.matching(/^error/)).toEqual([]);
  const listing = xmlCodec.parse((await call('GET', 'apps')).text, 'applications');
  readApplications(listing, 0, (error) => expect.unreachable(String(error)));
});
