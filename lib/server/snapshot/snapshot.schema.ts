import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';

/**
 * The file that a registry returns from after a restart.
 * @prefix eureka.server.snapshot
 */
export const snapshotSchema = {
  /** Where to save instances and overrides. Each node needs a file of its own. Unset, nothing is saved. */
  path: setting.text(),
  /** An instance that was last heard longer ago than this, and than its lease, is not restored. */
  maxAge: setting.duration(600_000),
} satisfies Schema;
