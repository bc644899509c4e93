import type { InstanceInfo, InstanceStatus, Metadata } from './instance.js';

export const SELECTION_KEYS = ['app', 'id', 'zone', 'version'] as const;

/** The instances that match all that is given. `version` is the metadata key of that name. */
export type Selection = Readonly<Partial<Record<(typeof SELECTION_KEYS)[number], string>>>;

export interface MetadataEdit {
  readonly set?: Metadata;
  readonly remove?: readonly string[];
}

/** What an operation leaves of one app. */
export interface AppOutcome {
  readonly app: string;
  readonly instances: number;
  readonly upBefore: number;
  readonly upAfter: number;
}

export interface Outcome {
  /** False for a preview and for a refusal. */
  readonly applied: boolean;
  /** It would take out a last UP instance, and is not forced. */
  readonly refused: boolean;
  /** How many instances the selection matches, and how many of those are not yet as wanted. */
  readonly matched: number;
  readonly changed: number;
  /** The first 1,000 of the changed ones, with the status that they had. */
  readonly instances: readonly {
    readonly app: string;
    readonly id: string;
    readonly status: InstanceStatus;
  }[];
  readonly apps: readonly AppOutcome[];
  /** The apps and VIP addresses that lose their last UP instance, in lower case. */
  readonly emptied: readonly string[];
}

export function isSelected({ zone, version }: Selection, instance: InstanceInfo): boolean {
  const { metadata, dataCenterInfo } = instance;
  // On AWS an instance may have both, and tools differ in which of them they show.
  const zones = [metadata.zone, dataCenterInfo.metadata?.['availability-zone']];
  return (
    (zone === undefined || zones.some((name) => name?.toLowerCase() === zone.toLowerCase())) &&
    (version === undefined || metadata.version === version)
  );
}

export function describeSelection(selection: Selection): string {
  return SELECTION_KEYS.filter((key) => selection[key] !== undefined)
    .map((key) => `${key} ${selection[key]}`)
    .join(', ');
}

/**
 * Why the edit is refused, if it is. Load balancers would silently treat an invalid weight as 1.
 */
export function objectionToEdit({ set = {}, remove = [] }: MetadataEdit): string | undefined {
  if (Object.keys(set).length + remove.length === 0) return 'there is no key to set or remove';
  const both = remove.find((key) => Object.hasOwn(set, key));
  if (both !== undefined) return `${both} cannot be both set and removed`;
  const isWeight = set.weight === undefined || /^[1-9]\d{0,8}$/.test(set.weight);
  return isWeight ? undefined : 'weight must be a whole number from 1 to 999999999';
}
