import type { Abstract } from '@nestjs/common';
import type { CommandProperties } from './command-definition.js';

export interface HystrixCommandOptions {
  /** A method of the same class. It gets the call's arguments, and then the error. */
  fallbackMethod?: string;
  /** Names the circuit in settings, events and metrics. Default: `Class#method`. */
  commandKey?: string;
  /** Commands with the same key share a concurrency limit. Default: the class's name. */
  threadPoolKey?: string;
  /** Errors that go to the caller, uncounted and without the fallback, as a 4xx does. */
  ignoreExceptions?: readonly Abstract<unknown>[];
  /** They rank above `hystrix.command.default` and below `hystrix.command.<key>`. */
  commandProperties?: CommandProperties;
}

export interface CommandDeclaration extends HystrixCommandOptions {
  readonly method: string;
  readonly parameterCount: number;
  readonly returnType: unknown;
}

const COMMANDS = Symbol('COMMANDS');

/** The property that ties an object to its app. Nest quotes the text if the module is missing. */
export const RUNNER = Symbol('@HystrixCommand needs HystrixModule in the imports of the app');

/** The commands of an object or a prototype, inherited ones included. */
export function declarationsOf(target: object): readonly CommandDeclaration[] {
  return (Reflect.getMetadata(COMMANDS, target) ?? []) as CommandDeclaration[];
}

export function declareCommand(prototype: object, declaration: CommandDeclaration): void {
  const others = declarationsOf(prototype).filter(({ method }) => method !== declaration.method);
  Reflect.defineMetadata(COMMANDS, [...others, declaration], prototype);
}
