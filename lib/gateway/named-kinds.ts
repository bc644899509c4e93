import type { Abstract } from '@nestjs/common';
import { nearestKey } from '../config/keys.js';
import type { HostProviders } from '../host/host-providers.js';
import { type Definition, definitionError } from './arguments.js';

/** The filters or the predicates that routes can name: the built-in ones, and the app's own. */
export class NamedKinds<Kind> {
  private readonly kinds: Map<string, Kind>;

  constructor(
    builtIn: Readonly<Record<string, Kind>>,
    /** For the error about an unknown name. */
    private readonly wording: { readonly noun: string; readonly advice: string },
  ) {
    this.kinds = new Map(Object.entries(builtIn));
  }

  /** Adds the app's providers that extend `base`. One with a built-in name replaces that kind. */
  async addProviders<Factory extends { name(): string }>(
    host: HostProviders,
    base: Abstract<Factory>,
    kindOf: (factory: Factory) => Kind,
  ): Promise<void> {
    const names = new Set<string>();
    for (const provided of host.findAll(base)) {
      const factory = await provided.resolve();
      const name = factory.name();
      if (names.has(name)) throw new Error(`Two ${base.name} providers are named ${name}`);
      names.add(name);
      this.kinds.set(name, kindOf(factory));
    }
  }

  all(): Iterable<Kind> {
    return this.kinds.values();
  }

  /** Throws a `SettingsError` for an unknown name. */
  get(definition: Definition): Kind {
    const kind = this.kinds.get(definition.name);
    if (kind) return kind;
    const { noun, advice } = this.wording;
    const nearest = nearestKey(definition.name, this.kinds.keys());
    const hint = nearest ? ` (the nearest is ${nearest})` : '';
    throw definitionError(definition, `no ${noun} has this name${hint}; ${advice}`);
  }
}
