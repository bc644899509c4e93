import { INSTANCE_STATUSES, type InstanceInfo, type InstanceStatus } from './instance.js';

/** Instances by status, from which Eureka derives a registry's hash code. */
export class StatusCounts {
  private readonly counts: Record<InstanceStatus, number> = {
    DOWN: 0,
    OUT_OF_SERVICE: 0,
    STARTING: 0,
    UNKNOWN: 0,
    UP: 0,
  };

  static of(instances: Iterable<InstanceInfo>): StatusCounts {
    const counts = new StatusCounts();
    for (const instance of instances) counts.add(instance.status);
    return counts;
  }

  add(status: InstanceStatus): void {
    this.counts[status]++;
  }

  remove(status: InstanceStatus): void {
    this.counts[status]--;
  }

  /** For example `DOWN_2_UP_11_`; empty for no instances. */
  get hashCode(): string {
    return INSTANCE_STATUSES.filter((status) => this.counts[status] > 0)
      .map((status) => `${status}_${this.counts[status]}_`)
      .join('');
  }
}
