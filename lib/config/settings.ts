import { Logger, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { printable } from '../common/log-text.js';
import { auditKeys, type Findings } from './audit.js';
import { Binder, type DescribedSetting } from './binder.js';
import type { ConfigOptions } from './config-options.js';
import { descend, type Layer, matchAll } from './property.js';
import { type EffectiveValues, effectiveValues } from './refresh/changes.js';
import type { LivePart } from './refresh/live-part.js';
import { Resolver, type ResolverMemory } from './resolver.js';
import type { Options, Schema, Values } from './schema.js';
import { SettingsError } from './settings.error.js';
import { CODE_ORIGIN, objectLayer } from './sources/object.source.js';
import { readSources, type SourceInputs, type Sources } from './sources/sources.js';

/**
 * One reading of an app's sources. Features bind their own schemas to it. The provider is the
 * reading made at start; a refresh makes another, and hands it to the live parts.
 */
export class Settings implements OnModuleInit, OnApplicationBootstrap {
  readonly liveParts: LivePart[] = [];
  private readonly logger = new Logger('EurekaSettings');
  private readonly memory: ResolverMemory;
  private readonly boundOptions = new Map<string, Layer>();
  private readonly schemas = new Map<string, Set<Schema>>();
  private readonly defaults = new Map<string, Layer>();
  private readonly described = new Map<string, DescribedSetting>();
  private readonly live = new Set<string>();
  private readonly noEffect = new Set<string>();
  private readonly auditedRoots = new Set<string>();
  private readonly sections = new Map<string, readonly string[] | undefined>();
  private auditsFlags = false;
  private readonly featureWarnings = new Set<string>();
  private audited = false;

  constructor(readonly sources: Sources) {
    this.memory = sources.memory;
    this.defaults.set('', sources.defaults);
  }

  /** Reads the keys below `prefix`, or throws one error that lists every wrong value. */
  bind<S extends Schema>(prefix: string, schema: S, codeOptions?: Options<S>): Values<S> {
    if (codeOptions) this.boundOptions.set(prefix, objectLayer(codeOptions, CODE_ORIGIN, prefix));
    const resolver = this.resolver();
    const binder = new Binder(resolver, this.memory.used);
    const values = binder.bindGroup(schema, prefix, descend(resolver.all, prefix));
    if (binder.problems.size > 0) throw new SettingsError([...binder.problems].join('\n'));
    this.schemas.set(prefix, (this.schemas.get(prefix) ?? new Set<Schema>()).add(schema));
    for (const entry of binder.described) this.described.set(entry.key, entry);
    for (const key of binder.liveKeys) this.live.add(key);
    for (const key of binder.noEffectKeys) this.noEffect.add(key);
    for (const warning of binder.warnings) this.warn(warning);
    return values as Values<S>;
  }

  /** Any key's text, in any spelling, with placeholders resolved. */
  get(key: string): string | undefined {
    const resolver = this.resolver();
    for (const { property, subpath } of descend(resolver.all, key)) {
      if (subpath.length === 0) this.memory.used.add(property);
    }
    return resolver.get(key);
  }

  /** Like `get`, but leaves `${...}` as it is. */
  getAsTyped(key: string): string | undefined {
    return descend(this.resolver().all, key).find(({ subpath }) => subpath.length === 0)?.property
      .text;
  }

  /** Adds to what is reported at start. */
  warn(warning: string): void {
    this.featureWarnings.add(warning);
  }

  /** Whether the user, and not a default, gave a value at or below `key`. */
  isSet(key: string): boolean {
    const matches = descend(matchAll(this.userLayers()), key);
    return matches.some(({ property }) => !property.isContainer && property.text !== '');
  }

  /** Those of `keys`, which lie below `prefix`, that the user gave, even if only as empty. */
  givenAmong(prefix: string, keys: readonly string[]): string[] {
    const matches = descend(matchAll(this.userLayers()), prefix);
    return keys.filter((key) => descend(matches, key).length > 0);
  }

  /** The slips of typing at or below `key`, for an error that stops the start before its warnings. */
  slipsAt(key: string): string[] {
    return descend(matchAll(this.userLayers()), key).flatMap(({ property: { slip } }) =>
      slip ? printable(`${slip.origin}: ${slip.advice}`) : [],
    );
  }

  /** Adds or replaces a layer below all files. Of two such layers, the one added first wins. */
  addDefaults(originName: string, values: Readonly<Record<string, unknown>>): void {
    this.defaults.set(originName, objectLayer(values, originName));
  }

  /** Warns at start of unknown keys below `root`, as is done below `eureka`. */
  audit(root: string): void {
    this.auditedRoots.add(root);
  }

  /**
   * Reports the unread keys below `prefix` as having no effect. If apps have keys of their own
   * there too, `springGroups` limits the report to Spring's groups.
   */
  listUnread(prefix: string, springGroups?: readonly string[]): void {
    this.sections.set(prefix, springGroups);
  }

  /** Marks the keys below `prefix` as read, since the app's own code may read them. */
  leaveToApp(prefix: string): void {
    for (const { property } of descend(this.resolver().all, prefix)) this.memory.used.add(property);
  }

  /** Warns of each flag that nothing reads. It is for a program whose flags are all settings. */
  auditFlags(): void {
    this.auditsFlags = true;
  }

  /** Registers `part` to be given the new settings at each refresh. */
  onRefresh(part: LivePart): void {
    this.liveParts.push(part);
  }

  /**
   * The same options in code, defaults and random values over a new reading. It throws if a value
   * is wrong for any schema that was bound here.
   */
  withSources(sources: Sources): Settings {
    const memory = { ...sources.memory, randoms: this.memory.randoms };
    const next = new Settings({ ...sources, memory });
    for (const [prefix, layer] of this.boundOptions) next.boundOptions.set(prefix, layer);
    for (const [origin, layer] of this.defaults) next.defaults.set(origin, layer);
    for (const [prefix, schemas] of this.schemas) {
      for (const schema of schemas) next.bind(prefix, schema);
    }
    return next;
  }

  /** The keys that features have bound. A map's key stands for its entries. */
  boundKeys(): string[] {
    return [...this.live].filter((key) => key !== '');
  }

  /** Every key that the user gave, ours or not. */
  effectiveValues(): EffectiveValues {
    return effectiveValues(this.userLayers(), [...this.defaults.values()], this.memory.randoms);
  }

  /** Every bound setting, sorted by key, with secrets masked. */
  describe(): DescribedSetting[] {
    return [...this.described.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  /** What the user should know of keys and files that were not used. Ask after all binding. */
  report(): Findings {
    const known = { live: this.live, noEffect: this.noEffect, used: this.memory.used };
    const scope = { roots: this.rootsToAudit(), sections: this.sections, flags: this.auditsFlags };
    const findings = auditKeys(matchAll(this.userLayers()), scope, known);
    return {
      ...findings,
      warnings: [...this.sources.warnings, ...findings.warnings, ...this.featureWarnings],
    };
  }

  onModuleInit(): void {
    if (this.audited) return;
    this.audited = true;
    const { warnings, withoutEffect } = this.report();
    for (const warning of warnings) this.logger.warn(warning);
    if (withoutEffect.length > 0) {
      this.logger.log(`These settings have no effect here: ${withoutEffect.join(', ')}`);
    }
  }

  /** Every feature has accepted its values by now, so a later start can rely on them. */
  async onApplicationBootstrap(): Promise<void> {
    await this.sources.answers?.save();
  }

  /** An app without the client, such as one with only circuit breakers, knows no `eureka` key. */
  private rootsToAudit(): ReadonlySet<string> {
    const readsEureka = [...this.live].some((key) => key.startsWith('eureka.'));
    return readsEureka ? new Set(['eureka', ...this.auditedRoots]) : this.auditedRoots;
  }

  private userLayers(): Layer[] {
    return [...this.boundOptions.values(), ...this.sources.layers];
  }

  private resolver(): Resolver {
    return new Resolver([...this.userLayers(), ...this.defaults.values()], this.memory);
  }
}

/** Reads all sources now. It needs no Nest app. */
export function createSettings(config: ConfigOptions = {}, inputs: SourceInputs = {}): Settings {
  return new Settings(readSources(config, inputs));
}
