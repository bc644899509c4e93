import { type Abstract, Injectable, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';

/**
 * Finds optional providers in any module of the host, exported or not. Ask from `onModuleInit`
 * on: before that, they may not have been made yet.
 */
@Injectable()
export class HostProviders {
  constructor(private readonly modules: ModulesContainer) {}

  /** The user's replacement for one of our strategies. */
  find<T>(token: Abstract<T> | Type<T>): T | undefined {
    return this.findWhere((candidate) => candidate === token) as T | undefined;
  }

  /** A provider of a package that we do not depend on, by the name of its class. */
  findNamed(className: string): unknown {
    return this.findWhere((token) => typeof token === 'function' && token.name === className);
  }

  private findWhere(matches: (token: unknown) => boolean): unknown {
    for (const module of this.modules.values()) {
      for (const [token, wrapper] of module.providers) {
        if (matches(token)) return wrapper.instance;
      }
    }
    return undefined;
  }
}
