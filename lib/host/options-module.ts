import type {
  Abstract,
  DynamicModule,
  FactoryProvider,
  InjectionToken,
  ModuleMetadata,
  Provider,
  Type,
} from '@nestjs/common';

/** Options from a function. */
export interface AsyncOptions<Options> {
  /** Modules that export what `inject` names. */
  imports?: ModuleMetadata['imports'];
  /** Providers passed to `useFactory`, in order. */
  inject?: FactoryProvider['inject'];
  /** Returns what `forRoot` would take. */
  useFactory: (...providers: never[]) => Options | Promise<Options>;
}

/** A provider that makes a module's options. */
export interface EurekaOptionsFactory<Options> {
  /** Returns what `forRoot` would take. */
  createEurekaOptions(): Options | Promise<Options>;
}

/** What `forRootAsync` takes: one of `useFactory`, `useClass` and `useExisting`. */
export type ModuleAsyncOptions<Options> =
  | AsyncOptions<Options>
  | {
      /** Modules that export what the class injects. */
      imports?: ModuleMetadata['imports'];
      /** The module makes its own instance of this class. */
      useClass: Type<EurekaOptionsFactory<Options>>;
    }
  | {
      /** Modules that export the provider. */
      imports?: ModuleMetadata['imports'];
      /** A provider that the app has already. */
      useExisting: Abstract<EurekaOptionsFactory<Options>> | string | symbol;
    };

/**
 * The result of `forRoot` or `forRootAsync`. It only publishes the options; the providers live in
 * a static core module, so a decorator and `forRoot` together still make one set of them.
 */
export function optionsModule<Options>(
  module: Type,
  token: InjectionToken,
  options: ModuleAsyncOptions<Options>,
): DynamicModule {
  const providers = optionsProviders(module, token, options);
  return { module, global: true, imports: options.imports ?? [], providers, exports: [token] };
}

function optionsProviders<Options>(
  module: Type,
  provide: InjectionToken,
  options: ModuleAsyncOptions<Options>,
): Provider[] {
  const given: Partial<AsyncOptions<Options> & { useClass: Type; useExisting: InjectionToken }> =
    options;
  const { inject = [], useFactory, useClass, useExisting } = given;
  const wrong = (cause: string): Error => new Error(`${module.name}.forRootAsync ${cause}`);
  const [source, ...others] = [useFactory, useClass, useExisting].filter((way) => way);
  if (!source || others.length > 0) {
    throw wrong('needs exactly one of useFactory, useClass and useExisting');
  }
  if (useFactory) return [{ provide, inject, useFactory }];
  if (inject.length > 0) throw wrong('takes inject only with useFactory');
  const create = (factory?: Partial<EurekaOptionsFactory<Options>>): Options | Promise<Options> => {
    if (typeof factory?.createEurekaOptions === 'function') return factory.createEurekaOptions();
    throw wrong('needs a provider with the method createEurekaOptions()');
  };
  const provider = { provide, inject: [source], useFactory: create };
  return useClass ? [useClass, provider] : [provider];
}
