import type { Abstract, FactoryProvider } from '@nestjs/common';
import { type PartName, partToken } from './part-token.js';
import type * as parts from './parts.js';

type Parts = typeof parts;
type NameOf<Instance> = {
  [Name in PartName]: InstanceType<Parts[Name]> extends Instance ? Name : never;
}[PartName];
type Dependencies<Arguments> = {
  [Index in keyof Arguments]: Abstract<Arguments[Index]> | NameOf<Arguments[Index]>;
};

/**
 * Provides a class of `parts.ts`, which is loaded when a server starts. `dependencies` lists the
 * arguments of its constructor: another part by its name, and any other provider by its class.
 */
export function lazyProvider<Name extends PartName>(
  name: Name,
  dependencies: Dependencies<ConstructorParameters<Parts[Name]>>,
): FactoryProvider;
export function lazyProvider(
  name: PartName,
  dependencies: readonly (Abstract<unknown> | PartName)[],
): FactoryProvider {
  return {
    provide: partToken(name),
    inject: dependencies.map((each) => (typeof each === 'string' ? partToken(each) : each)),
    useFactory: async (...injected: unknown[]): Promise<unknown> => {
      const classes = await import('./parts.js');
      return Reflect.construct(classes[name], injected);
    },
  };
}
