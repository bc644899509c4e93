import 'reflect-metadata';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Imports a file of the build under test. */
export const built = (file = 'index.js') =>
  import(pathToFileURL(join(process.env.BENCH_PACKAGE, file)).href);
