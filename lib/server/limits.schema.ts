import type { Schema, Values } from '../config/schema.js';
import { setting } from '../config/setting.js';

const MIB = 2 ** 20;
/** Below the longest string that Node can hold. */
const BODY_RANGE = { min: 1, max: 500 * MIB };

/**
 * What a registry takes. Give all nodes of a cluster the same values.
 *
 * @prefix eureka.server.limits
 */
export const limitsSchema = {
  /** The body of a registration, before and after decompression. */
  maxBodyBytes: setting.integer(MIB, BODY_RANGE),
  /** The body of a peer's request, before and after decompression. */
  maxPeerBodyBytes: setting.integer(32 * MIB, BODY_RANGE),
  /** All bodies that are still arriving, not counting the first 16 KiB of each. */
  maxPendingBodyBytes: setting.integer(128 * MIB),
  /** Time in which the rest of a body must arrive after its first 16 KiB. */
  bodyTimeoutMs: setting.millis(30_000),
  /** Items in a peer's batch. Peers send up to 250. */
  maxBatchItems: setting.integer(10_000, { min: 250 }),
  /** Characters in an app name, id, host name, address or group name. */
  maxNameLength: setting.integer(1024),
  /** Characters in a URL or a list of VIP addresses. */
  maxUrlLength: setting.integer(8192),
  /** Keys in an instance's metadata, with those of its data centre. */
  maxMetadataEntries: setting.integer(2000),
  /** Characters in those keys and their values together. */
  maxMetadataLength: setting.integer(256 * 1024),
  /** The duration of a lease, and its renewal interval. */
  maxLeaseSeconds: setting.seconds(365 * 86_400),
  /** Instances in the registry. */
  maxInstances: setting.integer(250_000),
  /** Characters in the names, URLs and metadata of all instances together. */
  maxRegistryLength: setting.integer(256 * MIB),
  /**
   * Memory for all instances together. The bounds of caches, queues and bodies follow from it.
   * Unset, it is two thirds of what the heap's limit leaves after 48 MiB.
   */
  maxRegistryBytes: setting.integer(),
} satisfies Schema;

export type Limits = Values<typeof limitsSchema>;
