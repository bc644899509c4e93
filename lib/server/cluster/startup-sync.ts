import type { Clock, Timer } from '../../common/clock.js';
import type { Peer } from './peer.js';
import type { PeerSet } from './peer-set.js';

/** Within one default lease, every live instance has registered again by itself. */
const BROKEN_COPY_WAIT_MS = 90_000;
/** With one whole copy in hand, the other peers get this long to finish theirs. */
const OTHER_COPIES_WAIT_MS = 1000;

export interface SyncRules {
  /** How long to wait for peers that do not answer. */
  readonly waitMs: number;
  /** Whether to wait for a copy at all. */
  readonly isWanted: boolean;
  /** Whether peers that have nothing to give are a reason to stop waiting. */
  readonly mayOpenEmpty: boolean;
}

/** `broken` is a copy that began and failed, which leaves this node with part of a registry. */
type Stage = 'nothing' | 'broken' | 'copied';

/**
 * A failed copy from a peer that is itself starting does not count: it had no full registry to
 * give.
 */
function hasBrokenCopy({ antiEntropy, link }: Peer): boolean {
  return antiEntropy.hasFailed && (link.kind !== 'native' || link.isOpen);
}

/** Resolves when a peer's registry has been copied whole, or there is none to be had. */
export function waitForFirstCopy(
  peerSet: PeerSet,
  clock: Clock,
  { waitMs, mayOpenEmpty }: SyncRules,
  signal: AbortSignal,
): Promise<Stage> {
  return new Promise((resolve) => {
    let stage: Stage = 'nothing';
    let deadline: Timer | undefined;
    let isLate = false;
    const enter = (next: Stage, limitMs: number): void => {
      stage = next;
      isLate = false;
      deadline?.cancel();
      deadline = clock.after(limitMs, () => {
        isLate = true;
        check();
      });
    };
    const finish = (): void => {
      deadline?.cancel();
      subscription.unsubscribe();
      signal.removeEventListener('abort', finish);
      resolve(stage);
    };
    const check = (): void => {
      const syncs = peerSet.peers.map(({ antiEntropy }) => antiEntropy);
      const states = new Set(syncs.map(({ state }) => state));
      if (stage !== 'copied' && states.has('copied')) enter('copied', OTHER_COPIES_WAIT_MS);
      if (stage === 'nothing' && peerSet.peers.some(hasBrokenCopy)) {
        enter('broken', Math.max(waitMs, BROKEN_COPY_WAIT_MS));
      }
      const isAllEmpty = mayOpenEmpty && syncs.every(({ state }) => state === 'nothing');
      const isOver: Record<Stage, boolean> = {
        // A first copy that is under way is bounded by its own time-outs.
        nothing: !states.has('copying') && (isLate || isAllEmpty),
        broken: isLate,
        copied: isLate || !states.has('copying'),
      };
      if (isOver[stage]) finish();
    };
    const subscription = peerSet.progress.subscribe(check);
    signal.addEventListener('abort', finish);
    enter('nothing', waitMs);
    check();
  });
}
