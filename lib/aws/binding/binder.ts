import type { Metadata } from '../../protocol/instance.js';

export interface BoundAddress {
  /** As the service URL spells it. */
  readonly host: string;
  /** The keys of the Amazon metadata that the binding changes. */
  readonly metadata?: Metadata;
}

/** One candidate, as AWS showed it a moment ago. */
export interface Slot extends BoundAddress {
  readonly holder: 'nobody' | 'self' | 'other';
  /** It never takes from another node: AWS refuses with one of the binder's `lostRaceCodes`. */
  take(): Promise<unknown>;
  release(): Promise<unknown>;
}

export interface Schedule {
  readonly tries: number;
  readonly boundMs: number;
  readonly unboundMs: number;
}

/** One kind of address that a registry can take. */
export interface Binder {
  /** For the log, such as "elastic IP". */
  readonly noun: string;
  readonly lostRaceCodes: readonly string[];
  accepts(host: string): boolean;
  /** Rejects with the install command if the SDK's package is missing. */
  load(): Promise<unknown>;
  /** In the order given, leaving out those that AWS does not know. */
  survey(hosts: readonly string[]): Promise<Slot[]>;
}
