import { expect, it } from 'vitest';
import { untilStopped } from './command.js';

it.each(['SIGTERM', 'SIGINT'] as const)('leaves either signal to Node after %s', async (signal) => {
  const listeners = () => [process.listenerCount('SIGTERM'), process.listenerCount('SIGINT')];
  const before = listeners();
  const stopped = untilStopped();
  // Emitting the signal would also reach the test runner's listeners.
  process.rawListeners(signal).at(-1)!(signal);
  await stopped;
  expect(listeners()).toEqual(before);
});
