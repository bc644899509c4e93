import { Inject } from '@nestjs/common';
import type { AsyncMethodDecorator } from './async-method.js';
import {
  type CommandDeclaration,
  declarationsOf,
  declareCommand,
  type HystrixCommandOptions,
  RUNNER,
} from './command-declaration.js';
import { CommandRunner } from './command-runner.js';

/** Gives a method a time-out, a concurrency limit, a circuit and a fallback. */
export function HystrixCommand(options: HystrixCommandOptions = {}): AsyncMethodDecorator {
  return (prototype, method, descriptor: PropertyDescriptor) => {
    const body: unknown = descriptor.value;
    if (typeof prototype === 'function' || typeof body !== 'function') {
      throw new TypeError(`@HystrixCommand on ${method}: it fits only a method that is not static`);
    }
    const typeOf = (key: string): unknown => Reflect.getMetadata(key, prototype, method);
    const declaration: CommandDeclaration = {
      ...options,
      method,
      parameterCount: ((typeOf('design:paramtypes') ?? body) as { length: number }).length,
      returnType: typeOf('design:returntype'),
    };
    // Injection gives each object its own app's breakers, in any scope, or stops the start.
    if (declarationsOf(prototype).length === 0) Inject(CommandRunner)(prototype, RUNNER);
    declareCommand(prototype, declaration);

    async function command(this: object | undefined, ...args: unknown[]): Promise<unknown> {
      const runner: unknown = this && Reflect.get(this, RUNNER);
      if (this && runner instanceof CommandRunner) {
        return runner.run(this, declaration, body as Function, args);
      }
      throw new Error(
        `${prototype.constructor.name}.${method} is a @HystrixCommand: call it on a finished provider of an app that imports HystrixModule`,
      );
    }
    // Nest's decorators, such as @Get and @Cron, keep their metadata on the function.
    for (const key of Reflect.getOwnMetadataKeys(body)) {
      Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, body), command);
    }
    descriptor.value = Object.defineProperty(command, 'name', { value: method });
  };
}
