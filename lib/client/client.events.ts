import type { InstanceInfo, InstanceStatus } from '../protocol/instance.js';

/** The app is about to take its initial status. */
export class InstancePreRegisteredEvent {
  /** @internal */
  constructor(readonly instance: InstanceInfo) {}
}

/** The app has taken its initial status. As in Spring, no registry need have accepted it yet. */
export class InstanceRegisteredEvent {
  /** @internal */
  constructor(readonly instance: InstanceInfo) {}
}

/** The local copy of the registry has been brought up to date. */
export class CacheRefreshedEvent {}

/** Follows each successful fetch but the first. As in Spring, it has nothing to do with leases. */
export class HeartbeatEvent {
  /** @internal */
  constructor(readonly count: number) {}
}

/** A fetch showed that the registry's view of this instance changed; `UNKNOWN` if it has none. */
export class StatusChangeEvent {
  /** @internal */
  constructor(
    readonly previousStatus: InstanceStatus,
    readonly status: InstanceStatus,
  ) {}
}
