import { appFile, importsOfEveryEntryPoint } from './project.js';

/** A small app with the compiler options that `nest new` writes. */
export const nestApp = {
  'src/main.ts': appFile('main.ts'),
  'src/app.module.ts': appFile('app.module.ts'),
  'src/entry-points.ts': importsOfEveryEntryPoint,
  'tsconfig.json': {
    compilerOptions: {
      module: 'nodenext',
      moduleResolution: 'nodenext',
      esModuleInterop: true,
      isolatedModules: true,
      declaration: true,
      emitDecoratorMetadata: true,
      experimentalDecorators: true,
      target: 'ES2023',
      rootDir: 'src',
      outDir: 'dist',
      skipLibCheck: true,
      strictNullChecks: true,
      types: ['node'],
    },
    include: ['src'],
    exclude: ['**/*.spec.ts'],
  },
};
