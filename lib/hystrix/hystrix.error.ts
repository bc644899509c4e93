/** The breaker itself ended or refused a call. A call's own error is passed on as it is. */
export class HystrixError extends Error {
  override readonly name = 'HystrixError';

  constructor(commandKey: string, reason: HystrixError['reason']);
  /** @internal */
  constructor(commandKey: string, reason: HystrixError['reason'], detail: string);
  constructor(
    readonly commandKey: string,
    readonly reason: 'timeout' | 'short-circuited' | 'rejected',
    detail: string = reason,
  ) {
    super(`${commandKey} ${detail}`);
  }
}
