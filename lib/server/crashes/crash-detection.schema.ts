import type { Schema, Values } from '../../config/schema.js';
import { setting } from '../../config/setting.js';
import { rangeProblem } from './address-rule.js';

/**
 * Serves an instance as DOWN once its port refuses connections.
 * @prefix eureka.server.crash-detection
 */
export const crashDetectionSchema = {
  /** With `false`, this node never connects to an instance. */
  enabled: setting.flag(true),
  /** Addresses or ranges, such as `10.0.0.0/8`, that may be checked although the instance's requests come from elsewhere. */
  allowedRanges: setting.refine(setting.list(), (ranges) => ranges.map(rangeProblem).find(Boolean)),
  /** Also check every instance this often. Unset, only a suspicion leads to a check. */
  interval: setting.refine(setting.duration(), (ms) =>
    ms < 100 ? 'must be at least 100ms' : undefined,
  ),
  /** A check with no answer in this time proves nothing. */
  timeout: setting.refine(setting.duration(1000), (ms) =>
    ms < 1 ? 'must be at least 1ms' : undefined,
  ),
  /** Checks that this node starts in a second. */
  maxChecksPerSecond: setting.integer(2000),
  /** Checks that wait for an answer at one time. */
  maxConcurrentChecks: setting.integer(256, { min: 2 }),
} satisfies Schema;

export type CrashDetectionConfig = Values<typeof crashDetectionSchema>;
