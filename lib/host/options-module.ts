import type {
  DynamicModule,
  FactoryProvider,
  InjectionToken,
  ModuleMetadata,
  Type,
} from '@nestjs/common';

/** What `forRootAsync` takes. */
export interface AsyncOptions<Options> {
  /** Modules that export what `inject` names. */
  imports?: ModuleMetadata['imports'];
  /** Providers passed to `useFactory`, in order. */
  inject?: FactoryProvider['inject'];
  /** Returns what `forRoot` would take. */
  useFactory: (...providers: never[]) => Options | Promise<Options>;
}

/**
 * The result of `forRoot` or `forRootAsync`. It only publishes the options; the providers live in
 * a static core module, so a decorator and `forRoot` together still make one set of them.
 */
export function optionsModule<Options>(
  module: Type,
  token: InjectionToken,
  { imports = [], inject = [], useFactory }: AsyncOptions<Options>,
): DynamicModule {
  return {
    module,
    global: true,
    imports,
    providers: [{ provide: token, inject, useFactory }],
    exports: [token],
  };
}
