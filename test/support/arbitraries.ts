import fc from 'fast-check';
import { INSTANCE_STATUSES } from '../../lib/protocol/instance.js';
import { readInstance } from '../../lib/protocol/instance.reader.js';

const awkward = fc.constantFrom(
  ...'_$<>&"\' :/.-@1\r\n\t'.split(''),
  ...['__', '_-', '_.0041', ']]>', '订单', '😀', '__proto__', 'metadata', 'instance', '@enabled'],
);
const anyLetter = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 2 });

/** Text that XML can carry, rich in the characters that need escaping somewhere. */
export const awkwardText = fc
  .array(fc.oneof(awkward, anyLetter), { minLength: 1, maxLength: 4 })
  .map((pieces) => pieces.join(''));

const optional = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined });
const pairs = fc.dictionary(awkwardText, fc.oneof(awkwardText, fc.constant('')), { maxKeys: 4 });
const port = fc.record({ $: fc.nat(65_535), '@enabled': fc.boolean() });

/** The content of a registration that a server must accept. */
export const anyWireInstance = fc.record({
  instanceId: optional(awkwardText),
  hostName: awkwardText,
  app: awkwardText,
  ipAddr: awkwardText,
  sid: optional(awkwardText),
  status: fc.constantFrom(...INSTANCE_STATUSES),
  overriddenStatus: fc.constantFrom(...INSTANCE_STATUSES),
  port,
  securePort: optional(port),
  countryId: optional(fc.integer()),
  dataCenterInfo: fc.record({
    name: fc.constantFrom('MyOwn', 'Amazon', 'Netflix'),
    metadata: pairs,
  }),
  leaseInfo: optional(
    fc.record({ durationInSecs: fc.nat(), registrationTimestamp: fc.maxSafeNat() }),
  ),
  metadata: optional(pairs),
  appGroupName: optional(awkwardText),
  homePageUrl: optional(awkwardText),
  secureHealthCheckUrl: optional(awkwardText),
  vipAddress: optional(awkwardText),
  asgName: optional(awkwardText),
  lastDirtyTimestamp: optional(fc.maxSafeNat()),
});

export const anyInstance = anyWireInstance.map((fields) => readInstance(fields, 1000));
