import { expect, it, vi } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { atOnce } from '../../common/time-slices.js';
import { tryReadInstance } from '../../protocol/applications.reader.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { KnownRecords } from './known-records.js';
import { RegistryCache } from './registry-cache.js';

function setUp() {
  const cache = new RegistryCache(true);
  const known = new KnownRecords(cache);
  const read = vi.fn((text: string) => tryReadInstance(JSON.parse(text), 0));
  /** Polls one record, or none. Tells whether it had to be parsed. */
  const poll = (fields?: Record<string, unknown>) => {
    read.mockClear();
    atOnce(known.forgetOld());
    const text = fields && JSON.stringify(fullFields(instance('stock', 'a', fields)));
    if (text) cache.apply([known.recall(text, read) as InstanceInfo]);
    return read.mock.calls.length > 0;
  };
  return { cache, poll };
}

it('parses a record again for any change but a heartbeat', () => {
  const { cache, poll } = setUp();
  expect(poll({ leaseInfo: { lastRenewalTimestamp: 10 } })).toBe(true);
  expect(poll({ leaseInfo: { lastRenewalTimestamp: 20 } })).toBe(false);
  expect(poll({ leaseInfo: { lastRenewalTimestamp: 20, registrationTimestamp: 5 } })).toBe(true);
  for (const lastRenewalTimestamp of ['1', '2']) {
    poll({ metadata: { lastRenewalTimestamp } });
    expect(cache.all()).toMatchObject([{ metadata: { lastRenewalTimestamp } }]);
  }
});

it('remembers a record while it is cached, and forgets it afterwards', () => {
  const { poll } = setUp();
  const polls = [{}, undefined, undefined, {}, { status: 'DOWN' }, undefined, {}];
  expect(polls.map(poll)).toEqual([true, false, false, false, true, false, true]);
});

it('does not keep every text of a record that changes only its timestamps', () => {
  const { poll } = setUp();
  for (let time = 1; time < 9; time++) poll({ lastDirtyTimestamp: time });
  expect(poll({ lastDirtyTimestamp: 1 })).toBe(true);
});
