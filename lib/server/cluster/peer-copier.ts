import type { Entry } from '../registry/entry.js';
import { copyChangesFromJava, copyMissingFromJava } from './java-copy.js';
import type { LocalNode } from './local-node.js';
import { copyFromNative } from './native-copy.js';
import { type PeerLink, PeerRefusal } from './peer-link.js';

/** Java serves listings that are up to 30 s old. */
const JAVA_CACHE_MS = 35_000;
/** Copying leaves most of the time to clients, however far apart two nodes stay. */
const REST_PER_COPY_TIME = 2;
const LONGEST_REST_MS = 10_000;

/** What a peer needs to know of the others. */
export interface Surroundings {
  isAnyPeerSilent(): boolean;
  onProgress(): void;
}

/** How far the first copy from a peer is. `nothing` is a peer that is empty or itself starting. */
type CopyState = 'waiting' | 'copying' | 'nothing' | 'copied';

/** Fetches what one peer has and this node lacks: at start, and whenever the two have drifted. */
export class PeerCopier {
  state: CopyState = 'waiting';
  hasFailed = false;
  private isBusy = false;
  private restUntil = -Infinity;
  private hasJavaListing = false;
  private repairedTroubleAt = -Infinity;

  constructor(
    private readonly node: LocalNode,
    private readonly link: PeerLink,
    private readonly surroundings: Surroundings,
  ) {}

  /** Call after each batch. */
  consider(): void {
    const { link, node } = this;
    if (this.isBusy || !link.isAvailable || node.clock.monotonic() < this.restUntil) return;
    if (link.kind === 'native') this.considerNative();
    else if (!this.hasJavaListing) void this.run(() => this.copyJavaListing());
    else if (this.isJavaRepairDue()) void this.run(() => this.repairFromJava());
  }

  private considerNative(): void {
    const { link, node } = this;
    const isWorthwhile = link.isOpen && link.digest !== '0';
    const silent = this.surroundings.isAnyPeerSilent() ? this.silentEntries() : new Set<Entry>();
    if (link.digest !== String(node.digest.total) || silent.size > 0) {
      void this.run(() => copyFromNative(node, link, silent).then(() => isWorthwhile));
    } else {
      this.state = isWorthwhile ? 'copied' : 'nothing';
      this.rest(0);
    }
  }

  private silentEntries(): Set<Entry> {
    const now = this.node.clock.monotonic();
    const silent = new Set<Entry>();
    this.node.store.entries.forEach((entry) => entry.lease.isSilentAt(now) && silent.add(entry));
    return silent;
  }

  private rest(copyTimeMs: number): void {
    const { clock, rules } = this.node;
    const restMs = Math.min(copyTimeMs * REST_PER_COPY_TIME, LONGEST_REST_MS);
    this.restUntil =
      clock.monotonic() + Math.max(restMs, rules.peerEurekaStatusRefreshTimeIntervalMs / 2);
  }

  private async copyJavaListing(): Promise<boolean> {
    try {
      const hasInstances = await copyMissingFromJava(this.node, this.link);
      this.hasJavaListing = true;
      return hasInstances;
    } catch (error) {
      if (error instanceof PeerRefusal && error.status === 403) return false;
      throw error;
    }
  }

  private isJavaRepairDue(): boolean {
    const { troubledAt, answeredAt } = this.link;
    return troubledAt > this.repairedTroubleAt && answeredAt - troubledAt > JAVA_CACHE_MS;
  }

  private async repairFromJava(): Promise<boolean> {
    const { troubledAt } = this.link;
    await copyChangesFromJava(this.node, this.link);
    this.repairedTroubleAt = troubledAt;
    return true;
  }

  private async run(copy: () => Promise<boolean>): Promise<void> {
    const { clock } = this.node;
    const startedAt = clock.monotonic();
    this.isBusy = true;
    this.state = 'copying';
    try {
      this.state = (await copy()) ? 'copied' : 'nothing';
      this.rest(clock.monotonic() - startedAt);
    } catch (error) {
      this.link.noteError(error);
      this.state = 'waiting';
      this.hasFailed = true;
      this.rest(0);
    }
    this.isBusy = false;
    this.surroundings.onProgress();
  }
}
