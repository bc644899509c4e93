import { AsyncLocalStorage } from 'node:async_hooks';

/** One call of a command that has retries of its own. */
export interface RetryScope {
  /** Turns false when the call ends, or when it does something that must not be done twice. */
  mayRepeat: boolean;
}

const SCOPES = Symbol.for('nest-cloud-eureka.retry-scope');
const shared = globalThis as { [SCOPES]?: AsyncLocalStorage<RetryScope> };
/** Kept on `globalThis`, so that the ESM and the CommonJS build share it when both are loaded. */
const scopes = (shared[SCOPES] ??= new AsyncLocalStorage<RetryScope>());

export function runInRetryScope<T>(scope: RetryScope, work: () => T): T {
  return scopes.run(scope, work);
}

/**
 * Whether the running command will retry this work, in which case the caller must not retry it too.
 * Work that is not safe to repeat turns the command's retries off.
 */
export function leaveRetriesToCommand(isRepeatable: boolean): boolean {
  const scope = scopes.getStore();
  if (!scope) return false;
  scope.mayRepeat &&= isRepeatable;
  return scope.mayRepeat;
}
