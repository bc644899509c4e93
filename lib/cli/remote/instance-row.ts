import { toServiceInstance } from '../../client/discovery/service-instance.js';
import { idOf, type InstanceInfo, type InstanceStatus } from '../../protocol/instance.js';

/** An instance as `--json` prints it. */
export interface InstanceRow {
  readonly app: string;
  readonly id: string;
  readonly status: InstanceStatus;
  readonly override: InstanceStatus | null;
  readonly uri: string;
  readonly zone: string | null;
  readonly metadata: InstanceInfo['metadata'];
}

export const INSTANCE_HEADINGS = ['APP', 'ID', 'STATUS', 'ADDRESS', 'ZONE'];

export function rowOf(instance: InstanceInfo): InstanceRow {
  const { app, status, overriddenStatus, metadata, dataCenterInfo } = instance;
  return {
    app,
    id: idOf(instance),
    status,
    override: overriddenStatus === 'UNKNOWN' ? null : overriddenStatus,
    uri: toServiceInstance(instance).uri,
    zone: metadata.zone ?? dataCenterInfo.metadata?.['availability-zone'] ?? null,
    metadata,
  };
}

export function cellsOf({ app, id, status, override, uri, zone }: InstanceRow): string[] {
  return [app, id, status === override ? `${status} (override)` : status, uri, zone ?? ''];
}
