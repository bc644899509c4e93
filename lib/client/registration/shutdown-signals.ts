const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Marks the listeners of every app in the process, and of every copy of this package. */
const OURS = Symbol.for('nest-cloud-eureka.signal-listener');

/**
 * Runs `leave` on SIGTERM and SIGINT, until the returned function is called. A listener keeps Node
 * from ending the process, so the signal is raised again unless the host listens for it too.
 */
export function onShutdownSignal(leave: () => Promise<void>): () => void {
  const listener = (signal: NodeJS.Signals): void => {
    const hostListens = process.listenerCount(signal) > countOurs(signal) + countExitObservers();
    void leave().then(() => {
      stopListening();
      if (!hostListens && countOurs(signal) === 0) process.kill(process.pid, signal);
    });
  };
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, listener);
  };
  Object.assign(listener, { [OURS]: true });
  // Run before the app's listeners: one added with `once` could not be counted after it has run.
  for (const signal of SIGNALS) process.prependListener(signal, listener);
  return stopListening;
}

function countOurs(signal: NodeJS.Signals): number {
  return process.listeners(signal).filter((listener) => OURS in listener).length;
}

/** The widespread signal-exit package listens too, but ends the process only if nobody else does. */
function countExitObservers(): number {
  const emitters = [
    Reflect.get(globalThis, Symbol.for('signal-exit emitter')),
    Reflect.get(process, '__signal_exit_emitter__'),
  ] as ({ count?: number } | undefined)[];
  return emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
}
