import { Logger } from '@nestjs/common';
import { SystemClock } from '../common/system.clock.js';
import { SettingsError } from '../config/settings.error.js';
import { CONFIG_CLIENT, type ServerLocation } from '../config/sources/remote.source.js';
import type { Occasion, Sources } from '../config/sources/sources.js';
import { configClientSchema, type ConfigClientSettings } from './config-client.schema.js';
import type { PropertySource } from './environment.reader.js';
import { requestEnvironment } from './environment-request.js';
import { settingsFor } from './import-settings.js';
import { type Answer, SavedCopy } from './saved-copy.js';
import { discoverServers } from './server-discovery.js';
import { serverAt } from './servers.js';

type Fetched = readonly PropertySource[] | undefined;

/** Gets the servers' answers for one reading of the sources, and decides what a failure means. */
export class ConfigClient {
  private readonly logger = new Logger('ConfigServer');
  private readonly clock = new SystemClock();
  private readonly fresh: Answer[] = [];
  /** By location. A server that has failed is not waited for again in this reading. */
  private readonly failures = new Map<string, string>();
  private readonly logged = new Set<string>();
  private copy?: SavedCopy;

  /** `fetched` holds the outcomes so far, and may be shared with another reading. */
  constructor(
    private readonly occasion: Occasion,
    private readonly fetched: Map<string, unknown>,
  ) {}

  /** `undefined` if the app is to go on without. `position` is the location's among the imports. */
  async fetch(
    location: ServerLocation,
    position: number,
    profiles: readonly string[],
    local: Sources,
  ): Promise<Fetched> {
    const settings = settingsFor(location, local);
    let client: ConfigClientSettings;
    try {
      client = settings.bind(CONFIG_CLIENT, configClientSchema);
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      const { failFast } = settings.bind(CONFIG_CLIENT, { failFast: configClientSchema.failFast });
      const key = `${location.urls} ${error.message}`;
      return this.once(key, () => this.goOnWithout(location, error.message, failFast));
    }
    if (client.profile.length === 0) client = { ...client, profile: profiles };
    const question = JSON.stringify([position, client.name, client.profile, client.label]);
    const key = JSON.stringify([question, client.uri, client.discovery]);
    return this.once(key, () => this.answer(location, question, client, local));
  }

  /** Replaces the saved copy, if every question was answered by a server. */
  async save(): Promise<void> {
    if (this.failures.size === 0 && this.fresh.length > 0) await this.copy?.save(this.fresh);
  }

  private once(key: string, fetch: () => Promise<Fetched>): Promise<Fetched> {
    if (!this.fetched.has(key)) this.fetched.set(key, fetch());
    return this.fetched.get(key) as Promise<Fetched>;
  }

  private async answer(
    location: ServerLocation,
    question: string,
    client: ConfigClientSettings,
    local: Sources,
  ): Promise<Fetched> {
    const { path } = client.backup;
    if (path && this.occasion !== 'inspection') {
      this.copy ??= new SavedCopy(path, this.clock, this.logger);
    }
    let cause = this.failures.get(location.urls);
    try {
      if (cause === undefined) {
        const sources = await this.request(client, local);
        this.fresh.push({ question, sources });
        return sources;
      }
    } catch (error) {
      cause = (error as Error).message;
    }
    return this.goOnWithout(location, cause, client.failFast, question);
  }

  private async request(client: ConfigClientSettings, local: Sources): Promise<PropertySource[]> {
    const { maxAttempts, initialInterval, maxInterval, useRandomPolicy } = client.retry;
    const multiplier = Number(client.retry.multiplier);
    const attempts = client.failFast && this.occasion === 'start' ? maxAttempts : 1;
    const listed = client.discovery.enabled
      ? undefined
      : client.uri.map((url, index) => serverAt(url, index, client));
    for (let attempt = 1; ; attempt++) {
      try {
        const servers = listed ?? (await discoverServers(local, client, this.clock));
        return await requestEnvironment(servers, client, this.clock);
      } catch (error) {
        if (attempt >= attempts || error instanceof SettingsError) throw error;
        this.logger.warn(`Attempt ${attempt} of ${attempts} failed: ${(error as Error).message}`);
      }
      const exponent = attempt - 1 + (useRandomPolicy ? Math.random() : 0);
      const pauseMs = Math.min(initialInterval * multiplier ** exponent, maxInterval);
      await new Promise<void>((resolve) => this.clock.after(pauseMs, resolve));
    }
  }

  private async goOnWithout(
    { urls }: ServerLocation,
    cause: string,
    failFast: boolean,
    question?: string,
  ): Promise<Fetched> {
    const problem = `The Config Server's settings could not be read: ${cause}`;
    if (this.occasion !== 'start') throw new SettingsError(problem);
    if (failFast) throw new SettingsError(`${problem}. ${CONFIG_CLIENT}.fail-fast is set`);
    this.failures.set(urls, cause);
    const saved = question === undefined ? undefined : await this.copy?.find(question);
    const line = `${problem}. Starting ${saved ? `from ${saved.description}` : 'without them'}`;
    if (!this.logged.has(line)) this.logger.error(line);
    this.logged.add(line);
    return saved?.sources;
  }
}
