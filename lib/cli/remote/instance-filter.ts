import { readWord } from '../../protocol/fields.js';
import {
  INSTANCE_STATUSES,
  type InstanceInfo,
  type InstanceStatus,
} from '../../protocol/instance.js';
import { isSelected } from '../../protocol/operations.js';
import { serviceNamesOf } from '../../protocol/watch.js';
import { UsageError } from '../command.js';
import type { Flags } from './flags.js';

export const FILTER_FLAGS = {
  status: 'list',
  metadata: 'list',
  zone: 'text',
  version: 'text',
} as const;

export type InstanceFilter = (instance: InstanceInfo) => boolean;

/** Passes the instances that have one of the statuses, and match the other filter flags. */
export function readFilter(flags: Flags, statuses: readonly InstanceStatus[]): InstanceFilter {
  const pairs = flags.pairs('metadata');
  const selection = { zone: flags.text('zone'), version: flags.text('version') };
  return (instance) =>
    (statuses.length === 0 || statuses.includes(instance.status)) &&
    isSelected(selection, instance) &&
    pairs.every(([key, value]) => instance.metadata[key] === value);
}

export function readStatuses(flags: Flags): InstanceStatus[] {
  const words = flags.list('status').flatMap((list) => list.split(','));
  return words.map((word) => {
    const status = readWord(word.replaceAll('-', '_'), INSTANCE_STATUSES);
    if (status) return status;
    throw new UsageError(`--status must be among ${INSTANCE_STATUSES.join(', ')}`);
  });
}

/** `service` is an app's name or a VIP address, in any case. */
export function belongsTo(service: string): InstanceFilter {
  return (instance) => serviceNamesOf(instance).includes(service.toLowerCase());
}
