import type { Member } from './member.js';
import { type Picker, randomIndex } from './picker.js';

interface Place {
  readonly member: Member;
  load: number;
  index: number;
}

/** Keeps the members in one bucket per load, so that neither a choice nor a change searches. */
export class LeastInFlightPicker implements Picker {
  private readonly buckets: Place[][] = [];
  private readonly places = new Map<Member, Place>();
  /** No bucket below this one holds a member. */
  private least = 0;

  constructor(members: readonly Member[]) {
    for (const member of members) {
      const place = { member, load: 0, index: 0 };
      this.places.set(member, place);
      this.putInBucket(place);
    }
  }

  next(): Member {
    while (!this.buckets[this.least]?.length) this.least++;
    const bucket = this.buckets[this.least] as Place[];
    return (bucket[randomIndex(bucket.length)] as Place).member;
  }

  loadChanged(member: Member): void {
    const place = this.places.get(member);
    if (!place) return;
    const bucket = this.buckets[place.load] as Place[];
    const last = bucket.pop() as Place;
    if (last !== place) {
      last.index = place.index;
      bucket[last.index] = last;
    }
    this.putInBucket(place);
  }

  private putInBucket(place: Place): void {
    place.load = place.member.inFlight;
    place.index = (this.buckets[place.load] ??= []).push(place) - 1;
    this.least = Math.min(this.least, place.load);
  }
}
