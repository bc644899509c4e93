import { copyChangesFromJava, copyMissingFromJava, type Resend } from './java-sync.js';
import type { ClusterContext } from './cluster-context.js';
import { syncByDigest } from './digest-sync.js';
import { type PeerLink, PeerRefusal } from './peer-link.js';

/** Java serves listings that are up to 30 s old. */
const JAVA_CACHE_MS = 35_000;
/** After a copy, wait twice as long as it took, so that most of the time is left for clients. */
const COOLDOWN_PER_COPY_TIME = 2;
const LONGEST_COOLDOWN_MS = 10_000;

/** What one peer's anti-entropy needs from the set of all peers. */
export interface PeerSetView {
  isAnyPeerSilent(): boolean;
  onProgress(): void;
}

/** How far the first copy from a peer is. `nothing` is a peer that is empty or itself starting. */
type CopyState = 'waiting' | 'copying' | 'nothing' | 'copied';

/** Fetches what one peer has and this node lacks: at start, and whenever the two have drifted. */
export class AntiEntropy {
  state: CopyState = 'waiting';
  /** Whether a copy has broken off. */
  hasFailed = false;
  private isBusy = false;
  private nextSyncAt = -Infinity;
  private hasJavaListing = false;
  private repairedDisruptionAt = -Infinity;

  constructor(
    private readonly context: ClusterContext,
    private readonly link: PeerLink,
    private readonly peerSet: PeerSetView,
    private readonly resend: Resend,
  ) {}

  /** Call after each batch. */
  syncIfDue(): void {
    const { link, context } = this;
    if (this.isBusy || !link.isAvailable || context.clock.monotonic() < this.nextSyncAt) return;
    if (link.kind === 'native') this.syncWithNative();
    else if (!this.hasJavaListing) void this.run(() => this.copyJavaListing());
    else if (this.isJavaRepairDue()) void this.run(() => this.repairFromJava());
  }

  private syncWithNative(): void {
    const { link, context } = this;
    const hasInstances = link.isOpen && link.digest !== '0';
    const silent = new Set(this.peerSet.isAnyPeerSilent() ? context.store.leases.silent() : []);
    if (link.digest !== String(context.digest.total) || silent.size > 0) {
      void this.run(() => syncByDigest(context, link, silent).then(() => hasInstances));
    } else {
      this.state = hasInstances ? 'copied' : 'nothing';
      this.coolDown(0);
    }
  }

  private coolDown(copyTimeMs: number): void {
    const { clock, rules } = this.context;
    const cooldownMs = Math.min(copyTimeMs * COOLDOWN_PER_COPY_TIME, LONGEST_COOLDOWN_MS);
    this.nextSyncAt =
      clock.monotonic() + Math.max(cooldownMs, rules.peerEurekaStatusRefreshTimeIntervalMs / 2);
  }

  private async copyJavaListing(): Promise<boolean> {
    try {
      const hasInstances = await copyMissingFromJava(this.context, this.link);
      this.hasJavaListing = true;
      return hasInstances;
    } catch (error) {
      if (error instanceof PeerRefusal && error.status === 403) return false;
      throw error;
    }
  }

  private isJavaRepairDue(): boolean {
    const { disruptedAt, answeredAt } = this.link;
    return disruptedAt > this.repairedDisruptionAt && answeredAt - disruptedAt > JAVA_CACHE_MS;
  }

  private async repairFromJava(): Promise<boolean> {
    const { disruptedAt } = this.link;
    await copyChangesFromJava(this.context, this.link, this.resend);
    this.repairedDisruptionAt = disruptedAt;
    return true;
  }

  private async run(copy: () => Promise<boolean>): Promise<void> {
    const { clock } = this.context;
    const startedAt = clock.monotonic();
    this.isBusy = true;
    this.state = 'copying';
    try {
      this.state = (await copy()) ? 'copied' : 'nothing';
      this.coolDown(clock.monotonic() - startedAt);
    } catch (error) {
      this.link.noteError(error);
      this.state = 'waiting';
      this.hasFailed = true;
      this.coolDown(0);
    }
    this.isBusy = false;
    this.peerSet.onProgress();
  }
}
