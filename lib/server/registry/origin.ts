import { detached } from '../../common/text-memory.js';

/** Ours have 36 characters. Every lease keeps its origin, so a longer id is cut. */
const MAX_NODE_ID_LENGTH = 64;

/** Where a write or a renewal came from. Only what came from a client is replicated to peers. */
export type Origin =
  /** An instance or an operator that called this node. */
  | { readonly kind: 'client' }
  /** This node's own decision, such as an eviction. */
  | { readonly kind: 'self' }
  /** Another node of this package. Its id is new with each start. */
  | { readonly kind: 'peer'; readonly nodeId: string }
  | { readonly kind: 'java-peer' }
  /** A third node, which the peer that told us did not name. */
  | { readonly kind: 'unnamed-peer' }
  | { readonly kind: 'snapshot' };

export const FROM_CLIENT: Origin = { kind: 'client' };
export const FROM_SELF: Origin = { kind: 'self' };
export const FROM_JAVA_PEER: Origin = { kind: 'java-peer' };
export const FROM_UNNAMED_PEER: Origin = { kind: 'unnamed-peer' };
export const FROM_SNAPSHOT: Origin = { kind: 'snapshot' };

/** Only our own nodes send a node id. */
export function fromPeer(nodeId: string | undefined): Origin {
  if (nodeId === undefined) return FROM_JAVA_PEER;
  const isLong = nodeId.length > MAX_NODE_ID_LENGTH;
  return { kind: 'peer', nodeId: isLong ? detached(nodeId.slice(0, MAX_NODE_ID_LENGTH)) : nodeId };
}

/** Whether it is a copy of what happened at another node, or before a restart. */
export function isReplicated({ kind }: Origin): boolean {
  return kind !== 'client' && kind !== 'self';
}
