import type { Abstract } from '@nestjs/common';

/**
 * The token of our own instance of a replaceable class, for a replacement that wraps it:
 * `@Inject(builtIn(DiscoveryClient))`.
 */
export function builtIn(type: Abstract<unknown>): symbol {
  return Symbol.for(`built-in ${type.name}`);
}
