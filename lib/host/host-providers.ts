import { type Abstract, Injectable, type InjectionToken, type Type } from '@nestjs/common';
import { DiscoveryService, ModuleRef } from '@nestjs/core';
import { Provided } from './provided.js';
import { assertReadable, targetOf, type Wrapper } from './provider-graph.js';

/** A user's hook. Any method may return a promise, as a scoped provider must be created first. */
export type Hook<T> = {
  [Key in keyof T]: T[Key] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Result | Promise<Awaited<Result>>
    : never;
};

/**
 * Finds providers in any module of the host, exported or not. Ask for instances from
 * `onModuleInit` on: before that, they may not have been made yet.
 */
@Injectable()
export class HostProviders {
  private readonly known = new WeakMap<Wrapper, Provided<unknown>>();

  constructor(private readonly discovery: DiscoveryService) {
    assertReadable(this.wrappersOf(HostProviders)[0]);
  }

  /** The user's hook. A request-scoped one is made anew for each call of a method. */
  find<T extends object>(token: Abstract<T> | Type<T>): Hook<T> | undefined {
    const provided = this.findProvided(token);
    if (!provided || provided.singleton) return provided?.singleton as Hook<T> | undefined;
    const call =
      (method: string | symbol) =>
      (...args: unknown[]): Promise<unknown> =>
        provided.call(method, args);
    return new Proxy({} as Hook<T>, {
      get: (_, method) => (method === 'then' ? undefined : call(method)),
    });
  }

  /** Like `find`, for a caller that decides itself when the instance is created. */
  findProvided<T>(token: Abstract<T> | Type<T>): Provided<T> | undefined {
    // A factory may return nothing, to turn the hook off.
    return this.wrappersOf(token)
      .map((wrapper) => this.provided<T>(wrapper))
      .find((provided) => !provided.isSingleton || provided.singleton);
  }

  /** Every provider that extends `base`, under any token. */
  findAll<T>(base: Abstract<T>): Provided<T>[] {
    const found = new Map<unknown, Provided<T>>();
    for (const wrapper of this.discovery.getProviders()) {
      const isDeclared = classesOf(wrapper).some((type) => isKindOf(type, base));
      if (!isDeclared && !(wrapper.instance instanceof base)) continue;
      const provided = this.provided<T>(wrapper);
      if (!provided.isSingleton) found.set(provided, provided);
      else if (provided.singleton instanceof base) found.set(provided.singleton, provided);
    }
    return [...found.values()];
  }

  /** The names of the provided classes that extend `base`. They are known before any is made. */
  classNames(base: Abstract<unknown>): string[] {
    const types = this.discovery.getProviders().flatMap(classesOf);
    return types.filter((type) => isKindOf(type, base)).map(({ name }) => name);
  }

  /** A provider of a package that we do not depend on, by the name of its class. */
  findNamed(className: string): unknown {
    return this.discovery
      .getProviders()
      .find(({ token }) => typeof token === 'function' && token.name === className)?.instance;
  }

  /**
   * All providers, controllers, guards and the like. Outside the default scope, each is an empty
   * object with the right prototype.
   */
  allObjects(): object[] {
    const providers = this.discovery.getProviders();
    const modules = new Set(providers.map(({ host }) => host));
    const enhancers = [...modules].flatMap((module) => [...(module?.injectables.values() ?? [])]);
    return [...providers, ...this.controllers(), ...enhancers]
      .map(({ instance }): unknown => instance)
      .filter((instance) => typeof instance === 'object' && instance !== null);
  }

  // The methods below expose Nest's internals, and are for lib/host only.

  controllers(): Wrapper[] {
    return this.discovery.getControllers();
  }

  wrappersOf(token: InjectionToken): Wrapper[] {
    return this.discovery.getProviders().filter((wrapper) => wrapper.token === token);
  }

  /** The `ModuleRef` of the module that declares it. */
  moduleOf(wrapper: Wrapper): ModuleRef {
    return wrapper.host?.providers.get(ModuleRef)?.instance as ModuleRef;
  }

  provided<T>(wrapper: Wrapper): Provided<T> {
    const target = targetOf(wrapper);
    const provided = this.known.get(target) ?? new Provided(target, this.moduleOf(target));
    this.known.set(target, provided);
    return provided as Provided<T>;
  }
}

/** The token counts too, since it is all that tells the class of a factory that has yet to run. */
function classesOf({ metatype, token }: Wrapper): Function[] {
  return [metatype, token].filter((type) => typeof type === 'function');
}

function isKindOf(type: Function, base: Abstract<unknown>): boolean {
  return type === base || type.prototype instanceof base;
}
