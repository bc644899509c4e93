import { EventEmitter } from 'node:events';
import type { Clock } from '../common/clock.js';
import type { CircuitPolicy } from './hystrix-settings.js';

/** The calls of one closed period of a circuit. */
export interface FailureWindow {
  /** Adds a finished call. After `true`, which says that the circuit must open, it is spent. */
  record(failed: boolean): boolean;
}

export type FailureWindowFactory = (policy: CircuitPolicy, clock: Clock) => FailureWindow;

/** opossum opens above its threshold, and Hystrix at it. */
const JUST_BELOW = 1e-9;
const FAILURE = new Error('failed');

// Thrown and not rejected, so that opossum has judged by the time `fire` returns.
function fail(): Promise<void> {
  throw FAILURE;
}

/**
 * opossum keeps the window and judges the thresholds, and is shown only finished calls. Running
 * them itself, it would count refused and unfinished calls as good ones, let any late success close
 * a half-open circuit, abort all calls at one's time-out, and keep timers of its own.
 */
export async function loadFailureWindow(): Promise<FailureWindowFactory> {
  const { default: Opossum } = await import('opossum').catch((cause: unknown) => {
    throw new Error('Circuit breakers need the package opossum: npm install opossum@9', { cause });
  });
  return ({ volume, errorPercentage, windowMs, buckets }, clock) => {
    const rotation = new EventEmitter();
    const judge = new Opossum(fail, {
      timeout: false,
      volumeThreshold: volume,
      errorThresholdPercentage: errorPercentage - JUST_BELOW,
      rollingCountBuckets: buckets,
      rollingPercentilesEnabled: false,
      enableSnapshots: false,
      rotateBucketController: rotation,
    });
    const bucketNow = (): number => Math.floor((clock.monotonic() * buckets) / windowMs);
    let bucket = bucketNow();
    return {
      record(failed) {
        const previous = bucket;
        bucket = bucketNow();
        for (let due = Math.min(bucket - previous, buckets); due > 0; due--) {
          rotation.emit('rotate');
        }
        // A good call need only be counted, which this event does at a fraction of the cost.
        if (failed) judge.fire().catch(() => undefined);
        else judge.emit('fire');
        if (!judge.opened) return false;
        judge.shutdown();
        return true;
      },
    };
  };
}
