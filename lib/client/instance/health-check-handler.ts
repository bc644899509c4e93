import type { InstanceStatus } from '../../protocol/instance.js';

/** Provide this class to have the app's health decide its status. */
export abstract class HealthCheckHandler {
  /**
   * Asked before the first registration and then periodically. `undefined` changes nothing.
   * An error, a time-out and `OUT_OF_SERVICE` all count as `DOWN`.
   */
  abstract getStatus(
    currentStatus: InstanceStatus,
  ): InstanceStatus | undefined | Promise<InstanceStatus | undefined>;
}
