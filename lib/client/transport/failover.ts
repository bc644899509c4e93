import type { Clock } from '../../common/clock.js';
import { describeError } from '../../common/log-text.js';
import type { Endpoint } from './endpoint.js';
import { RegistryRequestError } from './endpoint-http.js';

const MAX_ATTEMPTS = 3;

interface FailoverOptions {
  /** Its registries are tried first. It is read anew for each call. */
  readonly preferredZone?: string;
  readonly sessionMs: number;
  readonly quarantineShare: number;
}

/** An attempt's result, and the endpoint that gave it, which differs after a redirect. */
interface Attempted<Result> {
  readonly endpoint: Endpoint;
  readonly result: Result;
}

/** Chooses registries: stays with one that works, and sets aside those that fail. */
export class Failover {
  private endpoints: readonly Endpoint[] = [];
  private order: readonly Endpoint[] = [];
  private preferredZone?: string;
  private sessionEndsAt = 0;
  private current?: Endpoint;
  private readonly quarantine = new Set<string>();

  constructor(
    private readonly clock: Clock,
    private readonly source: { all(): readonly Endpoint[]; unreachable?(): void },
    private readonly options: FailoverOptions,
  ) {}

  /** Tries registries until `attempt` does not throw; fails with what each of them said. */
  async run<Result>(
    attempt: (endpoint: Endpoint) => Promise<Attempted<Result>>,
    signal?: AbortSignal,
  ): Promise<Result> {
    const failures: string[] = [];
    for (const candidate of this.candidates()) {
      if (signal?.aborted) break;
      try {
        const { endpoint, result } = await attempt(candidate);
        this.current = endpoint;
        this.quarantine.delete(candidate.url);
        return result;
      } catch (error) {
        this.setAside(candidate);
        failures.push(`${candidate.url}: ${describeError(error)}`);
      }
    }
    if (!signal?.aborted) this.source.unreachable?.();
    throw new RegistryRequestError(failures.join('; ') || 'no registry was available to ask');
  }

  stayWith(endpoint: Endpoint): void {
    this.current = endpoint;
    this.quarantine.delete(endpoint.url);
  }

  /** In the order in which to try them. */
  candidates(): readonly Endpoint[] {
    const hasChanged =
      this.source.all() !== this.endpoints || this.options.preferredZone !== this.preferredZone;
    if (hasChanged || this.clock.monotonic() >= this.sessionEndsAt) this.startSession();
    const others = this.order.filter(({ url }) => url !== this.current?.url);
    return [
      ...(this.current ? [this.current] : []),
      ...others.filter(({ url }) => !this.quarantine.has(url)),
      ...others.filter(({ url }) => this.quarantine.has(url)),
    ].slice(0, MAX_ATTEMPTS);
  }

  setAside(failed: Endpoint): void {
    if (this.current?.url === failed.url) this.current = undefined;
    const listed = this.order.find(({ url }) => url === failed.url);
    if (!listed) return;
    if (this.quarantine.size >= Math.trunc(this.order.length * this.options.quarantineShare)) {
      // Move the quarantined ones to the end, so that the untried registries come first.
      const rank = ({ url }: Endpoint): number => Number(this.quarantine.has(url));
      this.order = this.order.toSorted((a, b) => rank(a) - rank(b));
      this.quarantine.clear();
    }
    this.quarantine.add(listed.url);
  }

  private startSession(): void {
    this.endpoints = this.source.all();
    this.preferredZone = this.options.preferredZone;
    this.order = this.endpoints
      .map((endpoint) => ({
        endpoint,
        rank: Math.random() + (endpoint.zone === this.preferredZone ? 0 : 1),
      }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ endpoint }) => endpoint);
    this.sessionEndsAt = this.clock.monotonic() + this.options.sessionMs * (0.5 + Math.random());
    this.current = undefined;
    this.quarantine.clear();
  }
}
