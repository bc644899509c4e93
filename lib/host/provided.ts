import { type ContextId, ContextIdFactory, type ModuleRef } from '@nestjs/core';
import { nameOf, requestScopeChain, type Wrapper } from './provider-graph.js';

const contexts = new WeakMap<object, ContextId>();

/** What `REQUEST` gives where there is no request. Code that reads a header then finds none. */
function emptyRequest(): object {
  const noHeader = (): undefined => undefined;
  const message = { method: 'GET', url: '/', headers: {}, socket: {} };
  return {
    ...message,
    // Express and Fastify add these fields, and users' code may rely on them.
    originalUrl: '/',
    path: '/',
    protocol: 'http',
    host: '',
    hostname: '',
    subdomains: [],
    query: {},
    params: {},
    cookies: {},
    get: noHeader,
    header: noHeader,
    raw: message,
  };
}

/** One of the host's providers or controllers, in any scope. */
export class Provided<T> {
  readonly name: string;
  /** By its own scope, or by that of a dependency. */
  readonly isRequestScoped: boolean;
  readonly isSingleton: boolean;
  private transient?: Promise<T>;

  constructor(
    private readonly wrapper: Wrapper,
    private readonly module: ModuleRef,
  ) {
    this.name = nameOf(wrapper);
    this.isRequestScoped = requestScopeChain(wrapper) !== undefined;
    this.isSingleton = !this.isRequestScoped && !wrapper.isTransient;
  }

  /** Set in the default scope. In the others, Nest holds only an empty object. */
  get singleton(): T | undefined {
    return this.isSingleton ? (this.wrapper.instance as T) : undefined;
  }

  /** A transient provider is made once, and a request-scoped one once for each request. */
  async resolve(request: object = emptyRequest()): Promise<T> {
    if (this.isSingleton) return this.singleton as T;
    if (this.isRequestScoped) return this.make(request);
    return (this.transient ??= this.make(emptyRequest()).catch((error: unknown) => {
      this.transient = undefined;
      throw error;
    }));
  }

  /** Calls a method outside any request. */
  async call(method: string | symbol, args: unknown[] = []): Promise<unknown> {
    const instance = (await this.resolve()) as object;
    return Reflect.apply(Reflect.get(instance, method) as Function, instance, args);
  }

  private make(request: object): Promise<T> {
    let context = contexts.get(request);
    if (!context) {
      contexts.set(request, (context = ContextIdFactory.create()));
      this.module.registerRequestByContextId(request, context);
    }
    return this.module.resolve<unknown, T>(this.wrapper.token, context, { strict: true });
  }
}
