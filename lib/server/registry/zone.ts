import type { InstanceInfo } from '../../protocol/instance.js';

export function zoneOf({ dataCenterInfo, metadata }: InstanceInfo): string | undefined {
  return dataCenterInfo.metadata?.['availability-zone'] || metadata.zone || undefined;
}
