import { AsyncLocalStorage } from 'node:async_hooks';

/** One call of a command that has retries of its own. */
export interface RetryScope {
  /** Ends with the call, or as soon as the call does something that must not be done twice. */
  mayRepeat: boolean;
}

const SCOPES = Symbol.for('nest-cloud-eureka.retry-scope');
const shared = globalThis as { [SCOPES]?: AsyncLocalStorage<RetryScope> };
/** Global for the same reason as the command's signal. */
const scopes = (shared[SCOPES] ??= new AsyncLocalStorage<RetryScope>());

export function runInRetryScope<T>(scope: RetryScope, work: () => T): T {
  return scopes.run(scope, work);
}

/**
 * Whether a running command will retry this work, which must then make one try only. Work that is
 * not safe to repeat ends the command's retries instead.
 */
export function leaveRetriesToCommand(isRepeatable: boolean): boolean {
  const scope = scopes.getStore();
  if (!scope) return false;
  scope.mayRepeat &&= isRepeatable;
  return scope.mayRepeat;
}
