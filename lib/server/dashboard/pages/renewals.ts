import type { Recorder } from '../recorder.js';
import type { RenewalPoint, Renewals } from '../views.js';

const MINUTE_MS = 60_000;

/** `share` is the part of the promised renewals that makes the threshold. */
export function renewalsOf(recorder: Recorder, share: number, now: number): Renewals {
  const { samples, expectedPerMinute } = recorder;
  const thresholdOf = (expected: number): number => Math.floor(Math.round(expected) * share);
  const history: RenewalPoint[] = [];
  let from = 0;
  for (const { at, renewals, expected } of samples) {
    while (at - (samples[from + 1]?.at ?? at) >= MINUTE_MS) from++;
    const start = samples[from];
    if (!start || at - start.at < MINUTE_MS) continue;
    history.push({
      ageMs: Math.round(now - at),
      // Timers run late, so the span is seldom exactly a minute.
      renewals: Math.round(((renewals - start.renewals) * MINUTE_MS) / (at - start.at)),
      threshold: thresholdOf(expected),
    });
  }
  const lastMinute = history.at(-1)?.renewals ?? samples.at(-1)?.renewals ?? 0;
  // An instance that came or went during the minute did not owe all of its renewals.
  const owed = Math.min(expectedPerMinute, ...samples.slice(from).map(({ expected }) => expected));
  return {
    lastMinute,
    expected: Math.round(expectedPerMinute),
    threshold: thresholdOf(expectedPerMinute),
    isLow: history.length > 0 && lastMinute < thresholdOf(owed),
    history,
  };
}
