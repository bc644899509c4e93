import { AsyncLocalStorage } from 'node:async_hooks';

const RUNNING = Symbol.for('nest-cloud-eureka.command-signal');
const shared = globalThis as { [RUNNING]?: AsyncLocalStorage<AbortSignal> };

/** Kept on `globalThis`, so that the ESM and the CommonJS build share it when both are loaded. */
const running = (shared[RUNNING] ??= new AsyncLocalStorage<AbortSignal>());

/** The signal of the command that is running this code. It aborts at the command's time-out. */
export function commandSignal(): AbortSignal | undefined {
  return running.getStore();
}

export function runWithSignal<T>(signal: AbortSignal, work: (signal: AbortSignal) => T): T {
  return running.run(signal, work, signal);
}

/** A signal that aborts with the running command's or with `own`. */
export function joinCommandSignal(own?: AbortSignal): AbortSignal | undefined {
  const outer = commandSignal();
  return outer && own && outer !== own ? AbortSignal.any([outer, own]) : (outer ?? own);
}
