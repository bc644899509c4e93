/** A refresh has been applied. As in Spring, it is also sent when no key has changed. */
export class EnvironmentChangeEvent {
  constructor(
    /** The keys that were added, changed or removed, sorted and spelt as in their source. */
    readonly keys: readonly string[],
    /** This package's keys that have changed since the start and apply only after a restart. */
    readonly keysNeedingRestart: readonly string[],
  ) {}
}
