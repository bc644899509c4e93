import type { Dice } from './dice.js';
import { wireInstance } from './instances.js';

type Wire = ReturnType<typeof wireInstance>;

const keys = (count: number, keyOf: (at: number) => string) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [keyOf(at), '']));

/** Records within the default limits that take far more memory than their length suggests. */
export const SHAPES: Record<string, (n: number, dice: Dice) => Wire> = {
  'one long value': (n) => wireInstance(`A${n}`, '1', { metadata: { a: 'x'.repeat(250_000) } }),
  'two-byte text': (n, dice) =>
    wireInstance('A', `${n}`, { metadata: { a: `€${'x'.repeat(100_000 + dice.below(150_000))}` } }),
  'many keys': (n) => wireInstance('A', `${n}`, { metadata: keys(2000, (at) => `k${n}.${at}`) }),
  'a hidden class for each key': (n, dice) =>
    wireInstance('A', `${n}`, { metadata: keys(60 + dice.below(60), (at) => `k${n}.${at}`) }),
  'keys that are numbers': (n, dice) =>
    wireInstance('A', `${n}`, { metadata: keys(1, () => `${900 + dice.below(120)}`) }),
  'many VIPs': (n) => {
    const vips = (kind: string) => Object.keys(keys(700, (at) => `${kind}${n}.${at}`)).join();
    return wireInstance('A', `${n}`, { vipAddress: vips('v'), secureVipAddress: vips('s') });
  },
  'long names': (n) => wireInstance(`${n}`.padEnd(1000, 'A'), `${n}€`.padEnd(1000, 'i')),
  'an app each': (n) => wireInstance(`A${n}`, '1'),
};
