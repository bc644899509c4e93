import type { Abstract, FactoryProvider, OnModuleInit, Provider, Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { builtIn } from './built-in.js';
import { Replacements } from './replacements.js';

type Recipe<T> = { useClass: Type<T> } | Pick<FactoryProvider<T>, 'inject' | 'useFactory'>;

/**
 * Provides `token`, unless the app does, and `builtIn(token)` in any case. `needed` names the
 * methods that we call. Export both providers.
 */
export function replaceable<T extends object>(
  token: Abstract<T>,
  recipe: Recipe<T>,
  needed: readonly (keyof T & string)[] = [],
): Provider[] {
  return [
    { provide: builtIn(token), ...recipe },
    {
      provide: token,
      // The object form keeps Nest 12 from resolving this alias straight to the built-in provider.
      inject: [{ token: builtIn(token), optional: false }, ModuleRef, Replacements],
      useFactory: (ours: T, module: ModuleRef, replacements: Replacements) =>
        replacements.choose(token, module, ours, (theirs) => faultOf(theirs, ours, needed)),
    },
  ];
}

/** Stops the start, with `reason`, if the app provides one of these classes of the same module. */
export function irreplaceable(tokens: readonly Abstract<unknown>[], reason: string): Provider {
  return {
    provide: Symbol(`check of ${tokens.map(({ name }) => name).join(', ')}`),
    inject: [ModuleRef, Replacements],
    useFactory: (module: ModuleRef, replacements: Replacements): OnModuleInit => ({
      onModuleInit: () => tokens.forEach((token) => replacements.forbid(token, module, reason)),
    }),
  };
}

function faultOf(theirs: unknown, ours: object, needed: readonly string[]): string | undefined {
  if (typeof theirs !== 'object' || theirs === null) return 'it is not an object';
  const member = (key: string): unknown => Reflect.get(theirs, key);
  const missing = needed.find((method) => typeof member(method) !== 'function');
  if (missing) return `it has no method ${missing}()`;
  // A subclass that calls `super()` leaves the fields empty that the inherited methods read.
  const hasEmptyField = Object.entries(ours).some(
    ([key, value]) =>
      value !== undefined && Object.hasOwn(theirs, key) && member(key) === undefined,
  );
  const inherited = Object.getOwnPropertyNames(Object.getPrototypeOf(ours)).find(
    (key) => typeof member(key) === 'function' && member(key) === Reflect.get(ours, key),
  );
  if (!hasEmptyField || !inherited) return undefined;
  return `it inherits ${inherited}(), which fails in a subclass with a constructor of its own. Remove the constructor, and inject into properties with @Inject()`;
}
