import type { Metadata } from '../../protocol/instance.js';

/** What AWS says of the EC2 instance or ECS task that the app runs on. */
export interface Machine {
  /** Under the keys of Netflix's `AmazonInfo`. It always has `instance-id`. */
  readonly metadata: Metadata;
  readonly instanceId: string;
  readonly ipAddress: string;
  readonly region?: string;
  /** Of the primary network interface. */
  readonly interfaceId?: string;
  readonly subnetId?: string;
  readonly taskId?: string;
  /** The host's port for each of the container's, in ECS's bridge mode. */
  readonly publishedPorts?: ReadonlyMap<number, number>;
}

export function presentOnly(pairs: Readonly<Record<string, string | undefined>>): Metadata {
  return Object.fromEntries(
    Object.entries(pairs).flatMap(([key, value]) => (value ? [[key, value]] : [])),
  );
}
