import type { Member } from './member.js';
import type { Picker, PickerFactory } from './picker.js';

/** A share rises in this many steps, so that the pickers need not be rebuilt for each call. */
export const WARM_UP_STEPS = 20;

/** The part of a full share that a member gets, `age` milliseconds after it came up. */
export function shareAt(age: number, duration: number): number {
  if (duration === 0 || age >= duration) return 1;
  return Math.max(1, Math.floor((WARM_UP_STEPS * age) / duration)) / WARM_UP_STEPS;
}

/** Groups the members by share, draws a group by its total share, and lets the rule choose in it. */
export function withWarmUp(
  rule: PickerFactory,
  weightOf: (member: Member) => number = () => 1,
): PickerFactory {
  return (members) => {
    if (members.every(({ share }) => share === members[0]?.share)) return rule(members);
    const byShare = new Map<number, Member[]>();
    for (const member of members) {
      if (!byShare.get(member.share)?.push(member)) byShare.set(member.share, [member]);
    }
    let total = 0;
    const steps = [...byShare].map(([share, group]) => {
      total += share * group.reduce((sum, member) => sum + weightOf(member), 0);
      return { share, upTo: total, picker: rule(group) };
    });
    const picker: Picker = {
      next: (key) => {
        const draw = Math.random() * total;
        return (steps.find(({ upTo }) => draw <= upTo) as (typeof steps)[0]).picker.next(key);
      },
    };
    if (steps[0]?.picker.loadChanged) {
      picker.loadChanged = (member) =>
        steps.find(({ share }) => share === member.share)?.picker.loadChanged?.(member);
    }
    return picker;
  };
}
