import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import { Lease } from './lease.js';

it('finds the same silent instances as a look at every lease', () => {
  const action = fc.constantFrom('register', 'renew', 'override', 'cancel', 'wait', 'freeze');
  const steps = fc.array(fc.tuple(action, fc.nat(5), fc.nat(4000)), { size: 'large' });
  const property = fc.property(steps, (taken) => {
    const { node, registry, clock, entries } = openNode();
    for (const [step, n, ms] of taken) {
      const leaseInfo = { renewalIntervalInSecs: 1 + (ms % 3), durationInSecs: 10 };
      if (step === 'register') registry.register(instance('A', `${n}`, { leaseInfo }));
      if (step === 'renew') registry.renew('A', `${n}`, { ageMs: ms });
      if (step === 'override') registry.setOverride('A', `${n}`, 'OUT_OF_SERVICE', {});
      if (step === 'cancel') registry.cancel('A', `${n}`);
      if (step === 'wait') clock.advance(ms);
      if (step === 'freeze') clock.freeze(ms);
      const silent = [...entries.values()].filter((it) => it.lease.isSilentAt(clock.monotonic()));
      const found = node.store.leases.silent();
      expect([found.length, new Set(found)]).toEqual([silent.length, new Set(silent)]);
    }
  });
  fc.assert(property, { numRuns: 50 });
});

it('looks at no lease before it is due', () => {
  const { registry, clock } = openNode();
  for (let n = 0; n < 100; n++) registry.register(instance('A', `${n}`));
  const looks = vi.spyOn(Lease.prototype, 'isSilentAt');
  clock.advance(30_000);
  for (let n = 0; n < 100; n++) registry.renew('A', `${n}`, {});
  clock.advance(30_000);
  expect(looks).toHaveBeenCalledTimes(100);
  looks.mockRestore();
});

it('spreads a large sweep over turns, and spares an instance that renews meanwhile', () => {
  const options = { enableSelfPreservation: false, renewalPercentThreshold: 0.01 };
  const { node, registry, clock, entries } = openNode(options);
  for (let n = 0; n < 1000; n++) registry.register(instance('A', `${n}`));
  clock.advance(90_000);
  let heldAfterOneTurn = 0;
  const renewAll = () => {
    heldAfterOneTurn = entries.size;
    entries.forEach(({ id }) => registry.renew('A', id, {}));
  };
  node.store.observe({ changed: () => entries.size === 999 && clock.after(0, renewAll) });
  clock.advance(2000);
  expect([heldAfterOneTurn, entries.size]).toEqual([750, 750]);
});
