import type { Frame } from './replay-buffer.js';
import type { Watcher } from './watcher.js';

/** The watchers that want the same services, and so can be sent the same bytes. */
export class Channel {
  readonly watchers = new Set<Watcher>();
  /** Events that have yet to be sent. */
  unsent: string[] = [];
  /** Equal for channels with the same unsent events, and much shorter than those. */
  unsentKey = '';

  constructor(
    /** In lower case; none for all. */
    readonly services: ReadonlySet<string>,
  ) {}

  get id(): string {
    return [...this.services].join();
  }

  clearUnsent(): void {
    this.unsent = [];
    this.unsentKey = '';
  }

  queue(frame: Frame): void {
    const text = textFor(this.services, frame);
    this.unsent.push(text);
    this.unsentKey += `${frame.revision}${text === frame.text ? '+' : '-'}`;
  }
}

/** The frame as watchers of those services see it; empty if it does not concern them. */
export function textFor(services: ReadonlySet<string>, { text, names, departure }: Frame): string {
  const isWanted = (name: string): boolean => services.has(name);
  if (services.size === 0 || names.some(isWanted)) return text;
  return departure?.names.some(isWanted) ? departure.text : '';
}
