import type { InstanceKey } from '../registry/entry.js';
import type { Call, CallObserver } from './route.js';

/** Passes each notification on to all observers that have been added. */
export class CallObservers implements CallObserver {
  private readonly observers: CallObserver[] = [];

  add(observer: CallObserver): void {
    this.observers.push(observer);
  }

  admitted(call: Call): void {
    for (const observer of this.observers) observer.admitted(call);
  }

  heard(instance: InstanceKey, call: Call): void {
    for (const observer of this.observers) observer.heard(instance, call);
  }

  streaming(call: Call): void {
    for (const observer of this.observers) observer.streaming(call);
  }
}
