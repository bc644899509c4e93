import type { Options } from '../config/schema.js';
import type { commandSchema } from './hystrix.schema.js';

/** The tree under `hystrix.command.<key>`, in camelCase. */
export type CommandProperties = Options<typeof commandSchema>;

export interface CommandDefinition {
  readonly key: string;
  /** A second name under which the settings may know the command. */
  readonly alias?: string;
  readonly poolKey: string;
  /** Where no key says otherwise, Resilience4j's circuit and time limit hold, not Hystrix's. */
  readonly hasResilience4jDefaults?: boolean;
  /** They rank above `hystrix.command.default` and below `hystrix.command.<key>`. */
  readonly properties?: CommandProperties;
  /** For a Feign method: its client's name in the settings, and the keys of all its methods. */
  readonly client?: { readonly id: string; readonly keys: readonly string[] };
}
