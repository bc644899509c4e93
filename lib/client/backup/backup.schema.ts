import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';

/**
 * The file that a client starts from while no registry answers.
 * @prefix eureka.client.backup-registry
 */
export const backupSchema = {
  /** Where to save the last good view of the registry. A `BackupRegistry` provider takes its place. */
  path: setting.text(),
} satisfies Schema;
