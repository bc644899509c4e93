import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HostProviders } from '../host/host-providers.js';
import { NOT_PROMISES } from './async-method.js';
import { type CommandDeclaration, declarationsOf, RUNNER } from './command-declaration.js';
import { CommandRunner, NEEDS_PROMISE } from './command-runner.js';

/** Checks the app's commands at start-up. */
@Injectable()
export class CommandExplorer implements OnModuleInit {
  private readonly firstOfKey = new Map<string, CommandDeclaration>();

  constructor(
    private readonly host: HostProviders,
    private readonly runner: CommandRunner,
  ) {}

  onModuleInit(): void {
    for (const owner of this.host.allObjects()) {
      for (const declaration of declarationsOf(owner)) this.adopt(owner, declaration);
    }
  }

  private adopt(owner: object, declaration: CommandDeclaration): void {
    const { method, fallbackMethod, returnType, commandProperties, threadPoolKey } = declaration;
    const wrong = (cause: string): Error =>
      new Error(`@HystrixCommand on ${owner.constructor.name}.${method}: ${cause}`);
    if (NOT_PROMISES.includes(returnType)) throw wrong(`the method ${NEEDS_PROMISE}`);
    if (fallbackMethod === method) throw wrong('a method cannot be its own fallback');
    if (fallbackMethod !== undefined && typeof Reflect.get(owner, fallbackMethod) !== 'function') {
      throw wrong(`the class has no method "${fallbackMethod}" to fall back on`);
    }
    const { key } = this.runner.breakerOf(owner, declaration);
    const first = this.firstOfKey.get(key) ?? declaration;
    this.firstOfKey.set(key, first);
    if (
      first.threadPoolKey !== threadPoolKey ||
      !isDeepStrictEqual(first.commandProperties, commandProperties)
    ) {
      throw wrong(`${first.method} has the key ${key} too, with other properties or another pool`);
    }
    // Nest injects no properties into what a factory or `useValue` gives.
    Reflect.set(owner, RUNNER, this.runner);
  }
}
