import type { Settings } from '../settings.js';

/** Puts a prepared state in force. It must not throw. */
export type Apply = () => void;

/** A part of a feature that takes new settings while the app runs. */
export interface LivePart {
  /**
   * The keys that it takes, each with all below it. A leading `*.` stands for any name. A changed
   * key that a feature reads and no part lists is reported as needing a restart.
   */
  readonly keys: readonly string[];
  /**
   * Builds the new state and changes nothing. It throws to refuse the refresh. It is called for
   * every refresh, so the result must keep the running state that the changes do not concern.
   */
  prepare(next: Settings): Apply;
}
