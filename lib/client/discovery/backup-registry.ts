import type { InstanceInfo } from '../../protocol/instance.js';

/** Provide this class to give lookups something to start from while no registry answers. */
export abstract class BackupRegistry {
  /** Asked once, if the first fetch fails. The first successful fetch replaces the result. */
  abstract fetchRegistry(): readonly InstanceInfo[] | Promise<readonly InstanceInfo[]>;
}
