import { BoundedMap } from '../../common/bounded-map.js';
import type { Clock } from '../../common/clock.js';
import { keyOf } from '../../protocol/instance-key.js';
import { type InstanceKey } from '../registry/entry.js';
import { clip } from './clip.js';

const FALLS = 3;
const WINDOW_MS = 10 * 60_000;
const MAX_INSTANCES = 5000;

interface Falls extends InstanceKey {
  /** The latest few, oldest first, on the monotonic clock. */
  readonly times: readonly number[];
}

/** An instance flaps while it has stopped being UP three times within the last ten minutes. */
export class Flapping {
  private readonly byKey: BoundedMap<string, Falls>;

  constructor(
    private readonly clock: Clock,
    maxBytes: number,
  ) {
    const bytesOf = (key: string): number => 250 + 4 * key.length;
    this.byKey = new BoundedMap(MAX_INSTANCES, { maxBytes, bytesOf });
  }

  has({ app, id }: InstanceKey): boolean {
    const falls = this.byKey.size > 0 && this.byKey.get(keyOf({ app: clip(app), id: clip(id) }));
    return !!falls && this.isFlapping(falls);
  }

  /** Also those that are not registered at the moment. */
  list(): InstanceKey[] {
    const flapping = [...this.byKey.values()].filter((falls) => this.isFlapping(falls));
    return flapping.map(({ app, id }) => ({ app, id }));
  }

  noteFall(instance: InstanceKey): void {
    const [app, id] = [clip(instance.app), clip(instance.id)];
    const key = keyOf({ app, id });
    const times = [...(this.byKey.get(key)?.times ?? []), this.clock.monotonic()].slice(-FALLS);
    // Deleted first, so that the instance which fell longest ago is the one to be forgotten.
    this.byKey.delete(key);
    this.byKey.set(key, { app, id, times });
  }

  private isFlapping({ times }: Falls): boolean {
    return times.length === FALLS && this.clock.monotonic() - (times[0] ?? 0) < WINDOW_MS;
  }
}
