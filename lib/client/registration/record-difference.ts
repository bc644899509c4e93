import { isDeepStrictEqual } from 'node:util';
import { type InstanceInfo, isRunning } from '../../protocol/instance.js';

const ADDRESS_FIELDS = [
  'hostName',
  'ipAddr',
  'port',
  'portEnabled',
  'securePort',
  'securePortEnabled',
  'vipAddress',
  'secureVipAddress',
] as const;

/**
 * The first field in which the registry's copy is wrong, if any. An override, a scaling group's
 * status and an operator's metadata edit do not count. An edit keeps the record's timestamp,
 * whereas a registration by another process changes it.
 */
export function wrongField(
  sent: InstanceInfo,
  copy: InstanceInfo,
  isOnlyWriter: boolean,
): string | undefined {
  const field = ADDRESS_FIELDS.find((name) => sent[name] !== copy[name]);
  if (field) return field;
  const isOverride = copy.overriddenStatus !== 'UNKNOWN' && copy.status === copy.overriddenStatus;
  const bothRun = isRunning(sent.status) && isRunning(copy.status);
  if (copy.status !== sent.status && !isOverride && !bothRun) return 'status';
  const isForeign = isOnlyWriter && copy.lastDirtyTimestamp !== sent.lastDirtyTimestamp;
  return isForeign && !isDeepStrictEqual({ ...sent.metadata }, { ...copy.metadata })
    ? 'metadata'
    : undefined;
}
