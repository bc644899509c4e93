import { Injectable, Logger, type Type } from '@nestjs/common';
import { Observable } from 'rxjs';
import { describeError } from './log-text.js';

type Listener = (event: object) => unknown;

/** @internal */
export interface HostEmitter {
  emitAsync(name: string, event: object): Promise<unknown>;
  listeners(name: string): unknown[];
}

/** Start-up events kept for `@OnEvent` methods, which Nest subscribes after our own start. */
const MAX_EARLY_EVENTS = 100_000;

/**
 * The server's and the client's events. Where the app has `@nestjs/event-emitter`, each also goes
 * to `@OnEvent(TheEvent.name)`. An `on` listener that throws or rejects is only logged. A
 * subscriber of `of` that throws ends the process, as with any RxJS observable.
 */
@Injectable()
export class EurekaEvents {
  private readonly logger = new Logger('EurekaEvents');
  private readonly listeners = new Map<unknown, readonly Listener[]>();
  private hostEmitter?: HostEmitter;
  private earlyEvents?: object[];

  /** Calls `listener` for each event of that class, until the returned function is called. */
  on<Event extends object>(type: Type<Event>, listener: (event: Event) => unknown): () => void {
    const entry: Listener = (event) => listener(event as Event);
    this.listeners.set(type, [...this.listenersOf(type), entry]);
    return () => {
      const others = this.listenersOf(type).filter((other) => other !== entry);
      this.listeners.set(type, others);
    };
  }

  /** Like `on`, but as an `Observable`. */
  of<Event extends object>(type: Type<Event>): Observable<Event> {
    return new Observable((subscriber) => this.on(type, (event) => subscriber.next(event)));
  }

  /** @internal Lets a hot path skip building an event that nobody would get. */
  isWanted(type: Type<object>): boolean {
    return (
      this.listenersOf(type).length > 0 ||
      this.earlyEvents !== undefined ||
      (this.hostEmitter?.listeners(type.name).length ?? 0) > 0
    );
  }

  /** @internal */
  emit(event: object): void {
    for (const listener of this.listenersOf(event.constructor)) this.deliver(event, listener);
    if (!this.earlyEvents) this.emitToHost(event);
    else if (this.earlyEvents.length < MAX_EARLY_EVENTS) this.earlyEvents.push(event);
  }

  /** @internal Sends each event to `emitter` too, holding them back until `ready` settles. */
  forwardTo(emitter: HostEmitter, ready: Promise<void>): void {
    this.hostEmitter = emitter;
    const earlyEvents: object[] = (this.earlyEvents = []);
    const flush = (): void => {
      this.earlyEvents = undefined;
      for (const event of earlyEvents) this.emitToHost(event);
    };
    ready.then(flush, flush);
  }

  private listenersOf(type: unknown): readonly Listener[] {
    return this.listeners.get(type) ?? [];
  }

  private emitToHost(event: object): void {
    const emitter = this.hostEmitter;
    if (emitter) this.deliver(event, () => emitter.emitAsync(event.constructor.name, event));
  }

  private deliver(event: object, listener: Listener): void {
    const report = (error: unknown): void =>
      this.logger.error(`A listener of ${event.constructor.name} failed: ${describeError(error)}`);
    try {
      const result = listener(event);
      if (result instanceof Promise) result.catch(report);
    } catch (error) {
      report(error);
    }
  }
}
