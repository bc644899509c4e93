/** Keys of the decorators' metadata. */
export const CLIENT = Symbol('CLIENT');
export const MAPPINGS = Symbol('MAPPINGS');
export const PARAMETERS = Symbol('PARAMETERS');

/** The property in which a client holds its app's calls, by method name. */
export const CALLS = Symbol('CALLS');
export type Calls = ReadonlyMap<string, (args: readonly unknown[]) => Promise<unknown>>;

export interface MappingOptions {
  /** The request's `Content-Type`. */
  consumes?: string;
  /** The request's `Accept`. */
  produces?: string;
  /** Headers of every request. */
  headers?: Readonly<Record<string, string>>;
  /** Gives the body as a `Readable` or a `Buffer`, whatever its type. No decoder runs. */
  responseType?: 'stream' | 'bytes';
  /** Gives a `ResponseEntity`: the status and headers with the body. */
  responseEntity?: boolean;
}

export interface PartOptions {
  /** Default: the file's own name, else the part's. Text and JSON have none. */
  filename?: string;
  /** Default: the file's own type, else what fits the value. */
  contentType?: string;
}

export interface Mapping extends MappingOptions {
  readonly verb: string;
  readonly path: string;
  readonly parameterCount: number;
}

export interface Parameter {
  readonly index: number;
  readonly place: 'path' | 'query' | 'header' | 'body' | 'part' | 'signal';
  readonly name?: string;
  readonly part?: PartOptions;
}

export function listOf<Item>(key: symbol, prototype: object, method: string | symbol): Item[] {
  return (Reflect.getOwnMetadata(key, prototype, method) ?? []) as Item[];
}

export function addTo(key: symbol, prototype: object, method: string | symbol, item: object): void {
  if (typeof prototype === 'function') {
    throw new TypeError(`${prototype.name}.${String(method)}: a Feign method cannot be static`);
  }
  Reflect.defineMetadata(key, [...listOf(key, prototype, method), item], prototype, method);
}
