import { randomBytes, randomUUID } from 'node:crypto';

const WHOLE_NUMBER = /^random\.(int|long)(?:[[(]\s*(?:(-?\d+)\s*,\s*)?(-?\d+)\s*[\])])?$/;

/** A fresh value for one of Spring's `random.*` keys. A range leaves out its upper end. */
export function randomValue(key: string): string | undefined {
  if (key === 'random.uuid') return randomUUID();
  if (key === 'random.value') return randomBytes(16).toString('hex');
  const [, type, from = '0', to] = WHOLE_NUMBER.exec(key) ?? [];
  if (!type) return undefined;
  const limit = type === 'int' ? 2n ** 31n : 2n ** 63n;
  const [low, high] = to === undefined ? [-limit, limit] : [BigInt(from), BigInt(to)];
  if (high <= low) return undefined;
  return String(low + (BigInt(`0x${randomBytes(16).toString('hex')}`) % (high - low)));
}
