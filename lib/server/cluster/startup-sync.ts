import type { Clock, Timer } from '../../common/clock.js';
import type { PeerSet } from './peer-set.js';

export interface SyncRules {
  /** How long to wait for peers that do not answer. */
  readonly waitMs: number;
  /** How often a copy that broke off may begin that wait anew. */
  readonly retries: number;
  /** Whether peers that have nothing to give are a reason to stop waiting. */
  readonly settlesForNothing: boolean;
}

/** Resolves when a peer's registry has been copied whole, or there is none to be had. */
export function waitForFirstCopy(
  peerSet: PeerSet,
  clock: Clock,
  { waitMs, retries, settlesForNothing }: SyncRules,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve) => {
    let deadline: Timer | undefined;
    let isLate = false;
    let failuresSeen = 0;
    const waitAnew = (): void => {
      deadline?.cancel();
      isLate = false;
      deadline = clock.after(waitMs, () => {
        isLate = true;
        check();
      });
    };
    const finish = (): void => {
      deadline?.cancel();
      subscription.unsubscribe();
      signal.removeEventListener('abort', finish);
      resolve();
    };
    const check = (): void => {
      const copiers = peerSet.peers.map(({ copier }) => copier);
      const failures = copiers.reduce((sum, copier) => sum + copier.failures, 0);
      if (failures > failuresSeen && failures <= retries) waitAnew();
      failuresSeen = failures;
      if (failures <= retries && copiers.some(({ state }) => state === 'copying')) return;
      const isAllEmpty = settlesForNothing && copiers.every(({ state }) => state === 'nothing');
      if (isLate || isAllEmpty || copiers.some(({ state }) => state === 'copied')) finish();
    };
    const subscription = peerSet.progress.subscribe(check);
    signal.addEventListener('abort', finish);
    waitAnew();
    check();
  });
}
