import type { Member } from './member.js';
import { type Picker, randomIndex } from './picker.js';

const MAX_WEIGHT = 2 ** 31;

interface Slot {
  readonly owner: Member;
  /** The owner's part of this slot; the rest goes to `alias`. */
  share: number;
  alias: Member;
}

/** The alias method: equally likely slots, each split between at most two members. */
export function weighted(members: readonly Member[]): Picker {
  const mean = members.reduce((sum, member) => sum + weightOf(member), 0) / members.length;
  const slots = members.map((owner): Slot => ({
    owner,
    share: weightOf(owner) / mean,
    alias: owner,
  }));
  const light = slots.filter(({ share }) => share < 1);
  for (const heavy of slots.filter(({ share }) => share > 1)) {
    while (heavy.share >= 1) {
      const slot = light.pop();
      if (!slot) break;
      slot.alias = heavy.owner;
      heavy.share -= 1 - slot.share;
    }
    if (heavy.share < 1) light.push(heavy);
  }
  return {
    next: () => {
      const { owner, share, alias } = slots[randomIndex(slots.length)] as Slot;
      return Math.random() < share ? owner : alias;
    },
  };
}

/** As in Spring, whatever is not a positive number counts as 1. */
export function weightOf({ instance }: Member): number {
  const weight = Number(instance.metadata.weight);
  return weight > 0 ? Math.min(weight, MAX_WEIGHT) : 1;
}
