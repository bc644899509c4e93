import { isObservable } from 'rxjs';
import { isCallerError } from './caller-error.js';
import type { CircuitBreaker } from './circuit-breaker.js';
import type { CircuitBreakers } from './circuit-breakers.js';
import type { CommandDeclaration } from './command-declaration.js';
import { isReadOnce } from './read-once.js';

export const NEEDS_PROMISE = 'must return a Promise; wrap an Observable in firstValueFrom()';

class NotAPromiseError extends TypeError {}

/** Runs one app's `@HystrixCommand` methods. */
export class CommandRunner {
  constructor(private readonly breakers: CircuitBreakers) {}

  breakerOf(owner: object, declaration: CommandDeclaration): CircuitBreaker {
    const { method, commandKey, threadPoolKey, commandProperties } = declaration;
    const className = owner.constructor.name;
    return this.breakers.get({
      key: commandKey ?? `${className}#${method}`,
      // The bare name is Java's default key.
      alias: commandKey ?? method,
      poolKey: threadPoolKey ?? className,
      properties: commandProperties,
    });
  }

  run(
    owner: object,
    declaration: CommandDeclaration,
    body: Function,
    args: readonly unknown[],
  ): Promise<unknown> {
    const { method, fallbackMethod, parameterCount, ignoreExceptions = [] } = declaration;
    const work = (): unknown => {
      const result: unknown = Reflect.apply(body, owner, args);
      if (!isObservable(result)) return result;
      throw new NotAPromiseError(`${owner.constructor.name}.${method} ${NEEDS_PROMISE}`);
    };
    const callFallback = (name: string, error: unknown): unknown => {
      // Pad omitted optional arguments, so that the error comes after the last declared one.
      const length = Math.max(parameterCount, args.length);
      const padded = Array.from({ length }, (_, index) => args[index]);
      return Reflect.apply(Reflect.get(owner, name) as Function, owner, [...padded, error]);
    };
    return this.breakerOf(owner, declaration).execute(work, {
      fallback: fallbackMethod ? (error) => callFallback(fallbackMethod, error) : undefined,
      isRepeatable: !args.some(isReadOnce),
      ignores: (error) =>
        isCallerError(error) ||
        error instanceof NotAPromiseError ||
        ignoreExceptions.some((type) => error instanceof type),
    });
  }
}
