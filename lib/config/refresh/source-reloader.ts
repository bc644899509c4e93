import { setConfigValues } from '../../host/config-service.js';
import type { HostProviders } from '../../host/host-providers.js';
import type { ConfigOptions } from '../config-options.js';
import { treeOf } from '../configuration-loader.js';
import { replaceGetters } from '../encrypted-values.js';
import { loaderMarkOf, markLoaded } from '../sources/host.source.js';
import { RemoteAnswers } from '../sources/remote-answers.js';
import { loadSources, readSources, type SourceInputs, type Sources } from '../sources/sources.js';
import type { Apply } from './live-part.js';
import { changedBranches } from './loaded-values.js';

/** Where an app's settings come from. */
export interface SourcePlan {
  readonly config: ConfigOptions;
  readonly inputs: SourceInputs;
}

interface Reading {
  readonly sources: Sources;
  /** Gives the app's `ConfigService` the new values, if it uses our loader. */
  readonly updateHost: Apply;
}

/** Reads an app's sources again. */
export class SourceReloader {
  constructor(
    private readonly plan: SourcePlan,
    private readonly providers: HostProviders,
  ) {}

  async reload(): Promise<Reading> {
    // Shared, so that the modules and ConfigService get one answer of the Config Server.
    const fetched = new RemoteAnswers();
    const { config, inputs } = this.plan;
    const sources = await loadSources({ ...config, fetched }, inputs, 'refresh');
    return { sources, updateHost: await this.prepareHost(fetched) };
  }

  /** The loader has options of its own, and sees none of those that the modules were given. */
  private async prepareHost(fetched: RemoteAnswers): Promise<Apply> {
    const { host = {} } = this.plan.inputs;
    const mark = loaderMarkOf(host);
    if (!mark) return () => undefined;
    const { options, randoms } = mark;
    const sources = options.fetched
      ? await loadSources({ ...options, fetched }, {}, 'refresh')
      : readSources(options);
    const fresh = treeOf({ ...sources, memory: { ...sources.memory, randoms } }, options);
    return () => {
      replaceGetters(host, fresh, () =>
        setConfigValues(this.providers, changedBranches(host, mark.texts, fresh)),
      );
      markLoaded(fresh, options, randoms, host);
    };
  }
}
