import type { Member } from './member.js';

/** A rule, prepared for one list of members, which is never empty. */
export interface Picker {
  next(key?: unknown): Member;
  /** Called after `member.inFlight` has changed, also for a member that is not in this list. */
  loadChanged?(member: Member): void;
}

export type PickerFactory = (members: readonly Member[]) => Picker;

export function randomIndex(length: number): number {
  return Math.floor(Math.random() * length);
}

/** Starts anywhere, so that callers who learn of a change together do not move in step. */
export function roundRobin(members: readonly Member[]): Picker {
  let position = randomIndex(members.length);
  return { next: () => members[(position = (position + 1) % members.length)] as Member };
}

export function random(members: readonly Member[]): Picker {
  return { next: () => members[randomIndex(members.length)] as Member };
}
