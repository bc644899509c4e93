/** In name order, which is the order of the registry's hash code. */
export const INSTANCE_STATUSES = ['DOWN', 'OUT_OF_SERVICE', 'STARTING', 'UNKNOWN', 'UP'] as const;
export type InstanceStatus = (typeof INSTANCE_STATUSES)[number];

export const ACTION_TYPES = ['ADDED', 'MODIFIED', 'DELETED'] as const;
export type ActionType = (typeof ACTION_TYPES)[number];

export const DATA_CENTER_NAMES = ['MyOwn', 'Amazon', 'Netflix'] as const;

export type Metadata = Readonly<Record<string, string>>;

export interface DataCenterInfo {
  readonly name: (typeof DATA_CENTER_NAMES)[number];
  /** Kept for `Amazon` only. */
  readonly metadata?: Metadata;
}

/** Timestamps are epoch milliseconds, and 0 for "not yet". */
export interface LeaseInfo {
  readonly renewalIntervalInSecs: number;
  readonly durationInSecs: number;
  readonly registrationTimestamp: number;
  readonly lastRenewalTimestamp: number;
  readonly evictionTimestamp: number;
  readonly serviceUpTimestamp: number;
}

/** One instance as Eureka describes it. Records are never changed, only replaced. */
export interface InstanceInfo {
  /** Some clients send none; the host name then identifies the instance. */
  readonly instanceId?: string;
  readonly hostName: string;
  /** Always in upper case. */
  readonly app: string;
  readonly ipAddr: string;
  readonly sid?: string;
  readonly status: InstanceStatus;
  /** `UNKNOWN` means that there is no override. */
  readonly overriddenStatus: InstanceStatus;
  readonly port: number;
  readonly portEnabled: boolean;
  readonly securePort: number;
  readonly securePortEnabled: boolean;
  readonly countryId: number;
  readonly dataCenterInfo: DataCenterInfo;
  readonly leaseInfo: LeaseInfo;
  readonly metadata: Metadata;
  readonly appGroupName?: string;
  readonly homePageUrl?: string;
  readonly statusPageUrl?: string;
  readonly healthCheckUrl?: string;
  readonly secureHealthCheckUrl?: string;
  /** One name, or several with commas between them. */
  readonly vipAddress?: string;
  readonly secureVipAddress?: string;
  readonly isCoordinatingDiscoveryServer: boolean;
  readonly lastUpdatedTimestamp: number;
  /** When the instance last changed its own record, by its own clock. */
  readonly lastDirtyTimestamp: number;
  readonly actionType?: ActionType;
  readonly asgName?: string;
}

export interface Application {
  readonly name: string;
  readonly instances: readonly InstanceInfo[];
}

/** A full listing, a delta or the answer for a VIP. */
export interface Applications {
  readonly version: number;
  readonly hashCode: string;
  readonly applications: readonly Application[];
}

/** The id under which a registry files the instance. */
export function idOf(instance: InstanceInfo): string {
  return (
    instance.instanceId ?? (instance.dataCenterInfo.metadata?.['instance-id'] || instance.hostName)
  );
}

/** As in Java, a registry completes an Amazon record that has no `instance-id`. */
export function withAmazonId(instance: InstanceInfo): InstanceInfo {
  const { name, metadata } = instance.dataCenterInfo;
  if (name !== 'Amazon' || metadata?.['instance-id']) return instance;
  return {
    ...instance,
    dataCenterInfo: { name, metadata: { ...metadata, 'instance-id': idOf(instance) } },
  };
}

export function isInstanceStatus(value: unknown): value is InstanceStatus {
  return INSTANCE_STATUSES.some((status) => status === value);
}

/** Whether the process has started and is healthy, even if an operator has taken it out of service. */
export function isRunning(status: InstanceStatus): boolean {
  return status === 'UP' || status === 'OUT_OF_SERVICE';
}
