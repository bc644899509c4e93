import type * as parts from './parts.js';

export type PartName = keyof typeof parts;

/** The token of a class in `parts.ts`. To use the class itself as the token would load it. */
export function partToken(name: PartName): symbol {
  return Symbol.for(`nest-cloud-eureka.${name}`);
}
