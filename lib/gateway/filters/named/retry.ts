import { METHODS } from 'node:http';
import type { Clock } from '../../../common/clock.js';
import { type Backoff, waitOf } from '../../../hystrix/backoff.js';
import { classifyError } from '../../../loadbalancer/outcome.js';
import type { Arguments } from '../../arguments.js';
import type { Exchange } from '../../exchange.js';
import { GatewayError, isTargetFailure } from '../../gateway.error.js';
import { bodyLengthOf, MAX_READ_BYTES } from '../../proxy/request-body.js';
import type { RemainingSteps } from '../remaining-steps.js';
import type { FilterKind, RouteFilter } from '../route-filter.js';
import { oneOf, statusCode } from './argument-kinds.js';

type FailureTest = (error: GatewayError) => boolean;

/** By their first digit, from 1. */
const SERIES = ['INFORMATIONAL', 'SUCCESSFUL', 'REDIRECTION', 'CLIENT_ERROR', 'SERVER_ERROR'];

const isUnreachable: FailureTest = ({ cause }) => classifyError(cause) === 'unreachable';
const isBroken: FailureTest = (error) => error.status === 502 || isUnreachable(error);
const isLate: FailureTest = ({ status }) => status === 504;

/** The failures that Java's exceptions stand for, by the class's name without its package. */
const EXCEPTIONS = new Map<string, FailureTest>([
  ['IOException', isBroken],
  ['SocketException', isBroken],
  ['PrematureCloseException', (error) => isBroken(error) && !isUnreachable(error)],
  ['ConnectException', isUnreachable],
  ['ConnectTimeoutException', (error) => isUnreachable(error) && isLate(error)],
  ['TimeoutException', isLate],
  ['ReadTimeoutException', isLate],
  ['SocketTimeoutException', isLate],
  ['NotFoundException', ({ status }) => status === 503],
  ['ResponseStatusException', ({ status }) => status === 503 || status === 504],
  ['RuntimeException', isTargetFailure],
  ['Exception', isTargetFailure],
  ['Throwable', isTargetFailure],
]);

export function retry(clock: Clock): FilterKind {
  return {
    shortcut: [
      'retries',
      'statuses',
      'methods',
      'backoff.firstBackoff',
      'backoff.maxBackoff',
      'backoff.factor',
      'backoff.basedOnPreviousValue',
      'jitter.randomFactor',
      'timeout',
    ],
    create: (args) => new Retry(args, clock),
  };
}

class Retry implements RouteFilter {
  private readonly retries: number;
  private readonly statuses: readonly number[];
  private readonly series: readonly number[];
  private readonly methods: readonly string[];
  private readonly failures: readonly FailureTest[];
  private readonly backoff: Backoff;
  private readonly timeoutMs: number;

  constructor(
    args: Arguments,
    private readonly clock: Clock,
  ) {
    this.retries = args.integer('retries', 3) || args.refuse('retries', 'must be at least 1');
    this.statuses = args.list('statuses', []).map((text) => statusCode(args, 'statuses', text));
    this.series = args
      .list('series', ['SERVER_ERROR'])
      .map((text) => SERIES.indexOf(oneOf(args, 'series', SERIES, text)) + 1);
    this.methods = args
      .list('methods', ['GET'])
      .map((text) => oneOf(args, 'methods', METHODS, text));
    this.failures = args.list('exceptions', ['IOException', 'TimeoutException']).flatMap((text) => {
      const name = oneOf(args, 'exceptions', [...EXCEPTIONS.keys()], text.replace(/.*\./, ''));
      return EXCEPTIONS.get(name) ?? [];
    });
    this.backoff = backoffOf(args);
    this.timeoutMs = args.duration('timeout', Infinity);
  }

  async around(exchange: Exchange, remaining: RemainingSteps): Promise<void> {
    const { request } = exchange;
    if (!exchange.hasTarget || !this.methods.includes(request.method ?? '')) return remaining.run();
    const length = bodyLengthOf(request);
    if (length > 0 && length <= MAX_READ_BYTES) await exchange.readBody();
    const rewind = exchange.checkpoint();
    const endsAt = this.clock.monotonic() + this.timeoutMs;
    for (let count = 1; ; count++) {
      const waitMs = waitOf(this.backoff, count);
      const mayRepeat = (): boolean =>
        count <= this.retries &&
        !(exchange.isBodyTaken || exchange.hasCallerLeft || remaining.isAbandoned) &&
        this.clock.monotonic() + waitMs < endsAt;
      try {
        await remaining.run();
        if (!this.repeatsAnswer(exchange) || !mayRepeat()) return;
      } catch (error) {
        if (!this.repeatsFailure(error) || !mayRepeat()) throw error;
      }
      rewind();
      if (waitMs > 0) await new Promise<void>((wake) => this.clock.after(waitMs, wake));
    }
  }

  private repeatsAnswer({ hasTargetAnswered, status = 0 }: Exchange): boolean {
    if (!hasTargetAnswered) return false;
    return this.statuses.includes(status) || this.series.includes(Math.floor(status / 100));
  }

  private repeatsFailure(error: unknown): boolean {
    return error instanceof GatewayError && this.failures.some((fits) => fits(error));
  }
}

function backoffOf(args: Arguments): Backoff {
  const names = ['firstBackoff', 'maxBackoff', 'factor', 'basedOnPreviousValue'];
  // Read only to validate it: with either value, each wait is `factor` times the one before.
  args.flag('backoff.basedOnPreviousValue', true);
  const jitter = Number(args.text('jitter.randomFactor', '0'));
  if (!(jitter >= 0 && jitter <= 1)) args.refuse('jitter.randomFactor', 'must be from 0 to 1');
  if (!names.some((name) => args.has(`backoff.${name}`))) return { firstMs: 0 };
  return {
    firstMs: args.duration('backoff.firstBackoff', 5),
    maxMs: args.duration('backoff.maxBackoff', Infinity),
    multiplier: args.integer('backoff.factor', 2),
    jitter,
  };
}
