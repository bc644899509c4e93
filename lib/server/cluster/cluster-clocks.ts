import type { LoggerService } from '@nestjs/common';
import type { Clock } from '../../common/clock.js';
import type { ClusterTime } from '../registry/version-clock.js';
import type { Peer } from './peer.js';

const WARNING_INTERVAL_MS = 3_600_000;

/** Gives the version clock the peers' times, and warns of versions that are dated in the future. */
export class ClusterClocks implements ClusterTime {
  private warnedAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly logger: LoggerService,
    private readonly peers: () => readonly Peer[],
  ) {}

  peerTimes(): number[] {
    return this.peers().flatMap(({ link }) => link.clock.now() ?? []);
  }

  reportFutureVersion(aheadMs: number): void {
    const now = this.clock.monotonic();
    if (now - this.warnedAt < WARNING_INTERVAL_MS) return;
    this.warnedAt = now;
    this.logger.warn(
      `A write from a peer or the snapshot is dated ${Math.round(aheadMs / 1000)} s in the ` +
        "future, so a node's clock is or was wrong",
    );
  }
}
