import { firstDefined } from '../common/first-defined.js';
import { printable } from '../common/log-text.js';
import { SettingsError } from '../config/settings.error.js';
import type { CommandDefinition } from './command-definition.js';
import { isFeignId, isSameKey } from './command-names.js';

type Entries<Entry> = Readonly<Record<string, Entry>>;

/** What one section says of one command. */
export interface Found<Entry> {
  /** Each key from the nearest entry that sets it. */
  readonly get: <Key extends keyof Entry>(key: Key) => Entry[Key] | undefined;
  /** Only `configs.default` applies. */
  readonly isDefault: boolean;
  /** Present if the entry is that of the command's service or pool. */
  readonly group?: string;
}

/** The `instances` and `configs` of one section, such as `resilience4j.retry`. */
export class Resilience4jSection<Entry extends { readonly baseConfig?: string }> {
  private readonly used = new Set<Entry>();

  constructor(
    private readonly prefix: string,
    private readonly maps: Readonly<Record<'instances' | 'configs', Entries<Entry>>>,
  ) {
    // A wrong `base-config` must stop the start, and not the first request to a service.
    for (const [, entry] of this.all()) this.withBases(entry);
  }

  find(definition: CommandDefinition): Found<Entry> | undefined {
    const { key, alias = key, poolKey, client } = definition;
    const own =
      this.named((name) => isSameKey(name, key) || isFeignId(name, definition)) ??
      this.named((name) => isSameKey(name, alias));
    const group = own
      ? undefined
      : [client?.id ?? poolKey, poolKey].find((id) => this.ofGroup(id) !== undefined);
    const named = group === undefined ? own : this.ofGroup(group);
    const layers = [named, this.config('default')].flatMap((entry) => this.withBases(entry));
    if (layers.length === 0) return undefined;
    for (const entry of layers) this.used.add(entry);
    return {
      get: (name) => firstDefined(layers, (entry) => entry[name]),
      isDefault: !named,
      group,
    };
  }

  /** The entries that no command has asked for. */
  unusedKeys(): string[] {
    return this.all().flatMap(([key, entry]) => (this.used.has(entry) ? [] : [key]));
  }

  private ofGroup(group: string): Entry | undefined {
    return this.named((name) => isSameKey(name, group));
  }

  private named(fits: (name: string) => boolean): Entry | undefined {
    const { instances, configs } = this.maps;
    const entries = [...Object.entries(instances), ...Object.entries(configs)];
    return entries.find(([name]) => fits(name))?.[1];
  }

  private config(wanted: string): Entry | undefined {
    return Object.entries(this.maps.configs).find(([name]) => isSameKey(name, wanted))?.[1];
  }

  private withBases(entry: Entry | undefined, below: readonly Entry[] = []): readonly Entry[] {
    if (!entry) return below;
    const chain = [...below, entry];
    if (entry.baseConfig === undefined) return chain;
    const base = this.config(entry.baseConfig);
    const isMissing = !base && entry.baseConfig !== 'default';
    if (!isMissing && !(base && chain.includes(base))) return this.withBases(base, chain);
    const key = this.all().find(([, other]) => other === entry)?.[0] ?? this.prefix;
    const cause = isMissing ? `names no entry of ${this.prefix}.configs` : 'leads back to itself';
    throw new SettingsError(`${printable(key)}.base-config ${cause}`);
  }

  private all(): [key: string, entry: Entry][] {
    return (['instances', 'configs'] as const).flatMap((kind) =>
      Object.entries(this.maps[kind]).map(([name, entry]): [string, Entry] => [
        `${this.prefix}.${kind}.${name}`,
        entry,
      ]),
    );
  }
}
