import type { InstanceInfo } from '../protocol/instance.js';

/** An instance registered, also again, through a peer or by a change of its metadata. */
export class EurekaInstanceRegisteredEvent {
  /** @internal */
  constructor(
    readonly instanceInfo: InstanceInfo,
    /** In seconds. */
    readonly leaseDuration: number,
    readonly replication: boolean,
  ) {}
}

/** A heartbeat renewed a lease. */
export class EurekaInstanceRenewedEvent {
  /** @internal */
  constructor(
    readonly appName: string,
    /** The instance's id, under Spring's name for it. */
    readonly serverId: string,
    readonly instanceInfo: InstanceInfo,
    readonly replication: boolean,
  ) {}
}

/** An instance left, or was evicted. */
export class EurekaInstanceCanceledEvent {
  /** @internal */
  constructor(
    readonly appName: string,
    /** The instance's id, under Spring's name for it. */
    readonly serverId: string,
    readonly replication: boolean,
    /** Its lease ran out. */
    readonly evicted: boolean,
  ) {}
}

/** The registry has copied its peers and serves reads. */
export class EurekaRegistryAvailableEvent {
  /** @internal */
  constructor(readonly instanceCount: number) {}
}

/** Follows `EurekaRegistryAvailableEvent`. */
export class EurekaServerStartedEvent {
  /** @internal */
  constructor(readonly instanceCount: number) {}
}
