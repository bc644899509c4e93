import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Abstract, Injectable, Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { HostProviders } from './host-providers.js';
import {
  dependenciesOf,
  findChain,
  markAsAlias,
  nameOf,
  requestScopeChain,
  targetOf,
  type Wrapper,
} from './provider-graph.js';
import { whenCreated } from './when-created.js';

/** Nest looks up injected properties late, so a cycle can appear while we wait. */
const CYCLE_CHECK_INTERVAL_MS = 50;

/** Decides between our provider of a class and the app's. `module` is always the one with ours. */
@Injectable()
export class Replacements {
  private readonly logger = new Logger('Eureka');
  /** Our providers that wait for the app's. Nest does not know of these dependencies. */
  private readonly waiting = new Map<Wrapper, Wrapper>();

  constructor(private readonly host: HostProviders) {}

  /** The app's instance once Nest has made it, or else `builtIn`. `faultOf` may refuse the app's. */
  async choose<T>(
    token: Abstract<T>,
    module: ModuleRef,
    builtIn: T,
    faultOf: (instance: T) => string | undefined,
  ): Promise<T> {
    const { ours, others } = this.providersOf(token, module);
    // By the next turn, Nest has looked up what each alias points at.
    if (others.length > 0) await nextTurn();
    const theirs = this.onlyOne(token, this.withoutCopies(token, ours, others));
    if (!theirs) return builtIn;
    const name = `${token.name} of ${theirs.host?.name}`;
    const refuse = (reason: string): Error =>
      new Error(`The ${name} cannot replace the built-in one: ${reason}`);
    const instance = await this.waitFor<T>(ours, targetOf(theirs), refuse);
    if (instance === builtIn) return builtIn;
    const fault = faultOf(instance);
    if (fault) throw refuse(fault);
    markAsAlias(ours);
    this.logger.log(`The ${name} replaces the built-in one`);
    return instance;
  }

  /** Throws if the app has a provider of its own. Call it once all providers are made. */
  forbid(token: Abstract<unknown>, module: ModuleRef, reason: string): void {
    const { ours, others } = this.providersOf(token, module);
    const different = others.filter(({ instance }) => instance !== ours.instance);
    const [theirs] = this.withoutCopies(token, ours, different);
    if (!theirs) return;
    throw new Error(
      `${theirs.host?.name} provides ${token.name}, which cannot be replaced: ${reason}`,
    );
  }

  private providersOf(
    token: Abstract<unknown>,
    module: ModuleRef,
  ): { ours: Wrapper; others: Wrapper[] } {
    const all = this.host.wrappersOf(token);
    const ours = all.find((wrapper) => this.host.moduleOf(wrapper) === module);
    if (!ours) throw new Error(`${token.name} must be checked by the module that provides it`);
    return { ours, others: all.filter((wrapper) => wrapper !== ours) };
  }

  /** An alias of our provider replaces nothing, and neither does our class listed again. */
  private withoutCopies(token: Abstract<unknown>, ours: Wrapper, others: Wrapper[]): Wrapper[] {
    return others.filter((wrapper) => {
      const target = targetOf(wrapper);
      if (target === ours) return false;
      const { metatype } = target;
      if (!metatype || (metatype !== token && metatype !== ours.metatype)) return true;
      this.logger.warn(
        `${wrapper.host?.name} lists ${token.name} in its providers, and so gets a second copy. Remove it there: the provider is global`,
      );
      return false;
    });
  }

  /** Several modules may list the same class, factory or value. */
  private onlyOne(token: Abstract<unknown>, candidates: Wrapper[]): Wrapper | undefined {
    const sources = candidates.map(targetOf).map((it): unknown => it.metatype ?? it.instance);
    if (new Set(sources).size <= 1) return candidates[0];
    const modules = candidates.map(({ host }) => host?.name).join(' and ');
    throw new Error(
      `${modules} each provide their own ${token.name}, but only one can replace the built-in one. Give the others a token of their own`,
    );
  }

  private async waitFor<T>(
    ours: Wrapper,
    theirs: Wrapper,
    refuse: (reason: string) => Error,
  ): Promise<T> {
    const check = (): void => {
      const obstacle = this.obstacleOf(ours, theirs);
      if (obstacle) throw refuse(obstacle);
    };
    this.waiting.set(ours, theirs);
    let timer: NodeJS.Timeout | undefined;
    try {
      check();
      const blocked = new Promise<void>((resolve) => {
        timer = setInterval(
          () => this.obstacleOf(ours, theirs) && resolve(),
          CYCLE_CHECK_INTERVAL_MS,
        );
      });
      const injected = this.instanceOf<T>(theirs);
      await Promise.race([Promise.allSettled([injected]), blocked]);
      check();
      return await injected;
    } finally {
      clearInterval(timer);
      this.waiting.delete(ours);
    }
  }

  private async instanceOf<T>(wrapper: Wrapper): Promise<T> {
    // `whenCreated` alone does not wait for a provider that uses `forwardRef`.
    await wrapper.settlementSignal?.asPromise();
    return whenCreated<T>(this.host.moduleOf(wrapper), wrapper.token);
  }

  private obstacleOf(ours: Wrapper, theirs: Wrapper): string | undefined {
    const show = (chain: Wrapper[]): string => chain.map(nameOf).join(' -> ');
    const shared = 'The whole app shares one instance, so it needs the default scope';
    if (theirs.isTransient) return `it is transient. ${shared}`;
    const scoped = requestScopeChain(theirs);
    if (scoped) return `it is request-scoped (${show(scoped)}). ${shared}`;
    const cycle = findChain(
      theirs,
      (wrapper) => wrapper === ours,
      (wrapper) => this.awaitedBy(wrapper),
    );
    if (!cycle) return undefined;
    return `it depends on itself (${show(cycle)}). To wrap ours, inject builtIn(${nameOf(ours)}). Get anything else in that chain from ModuleRef when you first need it`;
  }

  private awaitedBy(wrapper: Wrapper): Wrapper[] {
    const replacement = this.waiting.get(wrapper);
    // Nest injects a provider that uses `forwardRef` without waiting for it.
    const awaited = dependenciesOf(wrapper).filter(({ forwardRef }) => !forwardRef);
    return replacement ? [...awaited, replacement] : awaited;
  }
}
