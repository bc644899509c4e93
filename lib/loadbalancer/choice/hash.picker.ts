import type { Member } from './member.js';
import { type Picker, roundRobin } from './picker.js';

const SLOTS = 2 ** 15;
/** Up to this many members, scoring them all for each call is cheap enough to need no table. */
const MAX_WITHOUT_TABLE = 8;

/**
 * Rendezvous hashing. A key falls into a slot, which belongs to the member with the best score for
 * it. A score depends on that member and slot alone, so all callers agree, and only the keys of a
 * member that leaves move. Each slot's owner is worked out on first use.
 */
export function consistentHash(members: readonly Member[]): Picker {
  const seeds = Int32Array.from(members, ({ instance }) => hashOf(instance.instanceId));
  const isWarming = members.some(({ share }) => share < 1);
  const keyless = roundRobin(members);
  const Table = members.length < 2 ** 16 ? Uint16Array : Uint32Array;
  /** The owner's index plus one; 0 for not known yet. */
  const owners = members.length > MAX_WITHOUT_TABLE ? new Table(SLOTS) : undefined;
  const findOwner = (slot: number): number => {
    const salt = mix(slot + 1);
    let [owner, best] = [0, -Infinity];
    for (let index = 0; index < seeds.length; index++) {
      const draw = (mix((seeds[index] as number) ^ salt) + 1) / 2 ** 32;
      // The logarithm keeps the order of equal shares, and gives each member slots by its share.
      const score = isWarming ? Math.log(draw) / (members[index] as Member).share : draw;
      if (score <= best) continue;
      best = score;
      owner = index;
    }
    return owner + 1;
  };
  return {
    next: (key) => {
      if (!isHashable(key)) return keyless.next();
      const slot = hashOf(String(key)) % SLOTS;
      const owner = owners ? (owners[slot] ||= findOwner(slot)) : findOwner(slot);
      return members[owner - 1] as Member;
    },
  };
}

function isHashable(key: unknown): key is string | number | bigint {
  return typeof key === 'string' || typeof key === 'number' || typeof key === 'bigint';
}

/** FNV-1a. A change to it or to `mix` would make two versions of an app disagree on every key. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return mix(hash);
}

/** MurmurHash3's last step, after which each bit depends on all of the input. */
function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
