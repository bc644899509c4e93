import type { Entry } from '../../registry/entry.js';

/** From the most urgent to the least. */
const FAILED = 0;
const UNSTEADY = 1;
const NOT_SERVING = 2;
const HEALTHY = 3;
export const TROUBLE_LEVELS = 4;

/** `isUnsteady` is for an instance that has missed a heartbeat, or flaps. */
export function troubleOf({ instance: { status } }: Entry, isUnsteady: boolean): number {
  if (status === 'DOWN' || status === 'UNKNOWN') return FAILED;
  if (isUnsteady) return UNSTEADY;
  return status === 'UP' ? HEALTHY : NOT_SERVING;
}

/** Sums up one app's instances, so that apps can be sorted. */
export class AppHealth {
  private size = 0;
  private troubled = 0;
  private worst = HEALTHY;
  private hasUp = false;

  add(entry: Entry, trouble: number): void {
    this.size++;
    if (trouble !== HEALTHY) this.troubled++;
    this.worst = Math.min(this.worst, trouble);
    this.hasUp ||= entry.instance.status === 'UP';
  }

  /** First the apps with nothing up, then by the worst instance, then by the share in trouble. */
  static worstFirst(this: void, a: AppHealth, b: AppHealth): number {
    return (
      Number(a.hasUp) - Number(b.hasUp) ||
      a.worst - b.worst ||
      b.troubled / b.size - a.troubled / a.size
    );
  }
}
