export type CircuitState = 'closed' | 'open' | 'half-open';

/** A command's circuit opened, let a trial call through, or closed. */
export class CircuitStateChangedEvent {
  /** @internal */
  constructor(
    readonly commandKey: string,
    readonly previousState: CircuitState,
    readonly state: CircuitState,
  ) {}
}
