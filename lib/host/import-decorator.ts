import type { DynamicModule, Type } from '@nestjs/common';

const IMPORTS = 'imports';

/** A class decorator that adds `imported` to a module's imports, above or below `@Module`. */
export function importDecorator(imported: DynamicModule | Type): ClassDecorator {
  return (target) => {
    const addImport = (): void => {
      const imports = (Reflect.getMetadata(IMPORTS, target) ?? []) as unknown[];
      if (imports.includes(imported)) return;
      Reflect.defineMetadata(IMPORTS, [...imports, imported], target);
    };
    addImport();
    // A @Module that stands above this decorator runs later and overwrites the list.
    queueMicrotask(addImport);
  };
}
