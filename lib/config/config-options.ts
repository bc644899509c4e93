import type { RemoteAnswers } from './sources/remote-answers.js';

/** Where the settings that are not options in code come from. */
export interface ConfigOptions {
  /**
   * The folder that holds `application.yml`, `config/` and `.env`. Default: the working folder,
   * and in a monorepo also `apps/<name>`.
   */
  directory?: string;
  /** The environment variables. Default: `process.env`. */
  env?: Record<string, string | undefined>;
  /** Flags of the form `--key=value`, such as `process.argv.slice(2)`. Default: none. */
  args?: readonly string[];
  /** Any Spring keys, nested or dotted. They rank with the options in code. */
  properties?: Record<string, unknown>;
  /** @internal Takes only what code gives: no file, no environment. */
  readsNothing?: boolean;
  /** @internal Dotted keys that rank below all files, for a caller that has no `Settings` yet. */
  defaults?: Record<string, unknown>;
  /** @internal What Config Servers have answered, for the readings that share one start. */
  fetched?: RemoteAnswers;
}
