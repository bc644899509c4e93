import { Injectable } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { leaveRetriesToCommand } from '../common/retry-scope.js';
import type { Attempt, CallOptions } from './call-options.js';
import type { Member } from './choice/member.js';
import type { ServicePool } from './choice/service-pool.js';
import { ServicePools } from './choice/service-pools.js';
import type { Transport } from './choice/transport.js';
import { classifyError, type Outcome } from './outcome.js';
import type { ServiceSettings } from './settings/loadbalancer-settings.js';

type Retry = ServiceSettings['retry'];
type Try<T> = { readonly outcome: Outcome } & ({ readonly value: T } | { readonly error: unknown });

/** Runs a call over any transport: picks an instance, reports each try to its pool, and retries. */
@Injectable()
export class CallRunner {
  constructor(
    private readonly pools: ServicePools,
    private readonly clock: Clock,
  ) {}

  async run<T>(
    service: string,
    attempt: Attempt<T>,
    options: CallOptions<T>,
    transport?: Transport,
  ): Promise<T> {
    options.signal?.throwIfAborted();
    let pool = this.pools.get(service, transport);
    let member = pool.pick(options);
    let tried: Set<Member> | undefined;
    // A refresh may replace the pool's settings; this call keeps the present ones.
    const { settings } = pool;
    const { retry } = settings;
    const triesEach = retry.maxRetriesOnSameServiceInstance + 1;
    const maxTries = leaveRetriesToCommand(isRepeatable(retry, options))
      ? 1
      : triesEach * (retry.maxRetriesOnNextServiceInstance + 1);

    for (let count = 1; ; count++) {
      const last = await tryOnce(pool, settings, member, attempt, options);
      const isOver = count === maxTries || !mayRetry(last.outcome, retry, options);
      if (isOver || !this.pools.find(service, transport)) {
        if ('error' in last) throw last.error;
        return last.value;
      }
      if ('value' in last) options.discard?.(last.value);
      if (retry.backoff.enabled) await this.backOff(retry.backoff, count, options.signal);
      options.signal?.throwIfAborted();
      if (count % triesEach === 0) {
        if (retry.avoidPreviousInstance) (tried ??= new Set()).add(member);
        pool = this.pools.get(service, transport);
        member = pool.pick(options, tried);
      }
      pool.retries++;
    }
  }

  private backOff(
    { minBackoff, maxBackoff, jitter }: Retry['backoff'],
    count: number,
    signal: AbortSignal = new AbortController().signal,
  ): Promise<void> {
    const doubled = Math.min(minBackoff * 2 ** Math.min(count - 1, 30), maxBackoff);
    const varied = doubled * (1 + jitter * (2 * Math.random() - 1));
    return this.clock.sleep(Math.min(Math.max(varied, minBackoff), maxBackoff), signal);
  }
}

async function tryOnce<T>(
  pool: ServicePool,
  settings: ServiceSettings,
  member: Member,
  attempt: Attempt<T>,
  options: CallOptions<T>,
): Promise<Try<T>> {
  const isTrial = pool.begin(member);
  let outcome: Outcome = 'error';
  let cause: unknown;
  try {
    const value = await attempt(member.instance, settings);
    const codes = settings.retry.retryableStatusCodes;
    const status = codes.length > 0 ? options.statusOf?.(value) : undefined;
    outcome = status !== undefined && codes.includes(String(status)) ? 'failed' : 'answered';
    if (outcome === 'failed') cause = `status ${status}`;
    return { outcome, value };
  } catch (error) {
    cause = options.signal?.aborted ? options.signal.reason : error;
    outcome = outcomeOfError(error, options);
    return { outcome, error };
  } finally {
    pool.end(member, isTrial, outcome, cause);
  }
}

function outcomeOfError<T>(error: unknown, options: CallOptions<T>): Outcome {
  const { signal } = options;
  if (!signal?.aborted) return options.classify?.(error) ?? classifyError(error);
  // A deadline counts against the instance, or one that hangs would never be set aside.
  const reason = signal.reason as { name?: unknown } | undefined;
  return reason?.name === 'TimeoutError' ? 'failed' : 'cancelled';
}

/** Whether a request that may have arrived can be sent again. */
function isRepeatable<T>(retry: Retry, options: CallOptions<T>): boolean {
  return (
    options.replayable !== false && (options.idempotent === true || retry.retryOnAllOperations)
  );
}

function mayRetry<T>(outcome: Outcome, retry: Retry, options: CallOptions<T>): boolean {
  if (outcome === 'answered' || options.signal?.aborted) return false;
  if (!retry.enabled || options.replayable === false) return false;
  if (outcome === 'unreachable') return true;
  return isRepeatable(retry, options) && (outcome === 'failed' || retry.retryOnAllExceptions);
}
