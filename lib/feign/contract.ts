import type { Type } from '@nestjs/common';
import { describeError } from '../common/log-text.js';
import { NOT_PROMISES } from '../hystrix/async-method.js';
import { declarationsOf } from '../hystrix/command-declaration.js';
import { listOf, type Mapping, MAPPINGS, type Parameter, PARAMETERS } from './metadata.js';
import { PathTemplate } from './path-template.js';
import { setHeaders } from './request-values.js';

/** One mapped method, checked. */
export interface Endpoint extends Pick<Mapping, 'responseType' | 'responseEntity'> {
  readonly name: string;
  readonly key: string;
  readonly verb: string;
  readonly path: PathTemplate;
  readonly headers: Headers;
  readonly parameters: readonly Parameter[];
}

/** Reads a client's methods, inherited ones included, or throws an error that names a wrong one. */
export function readEndpoints(client: Type, prefix: string): Endpoint[] {
  const endpoints: Endpoint[] = [];
  const seen = new Set<string>();
  let prototype = client.prototype as object | null;
  for (; prototype; prototype = Reflect.getPrototypeOf(prototype)) {
    for (const name of Object.getOwnPropertyNames(prototype)) {
      // An override without a mapping may still call `super`.
      if (seen.has(name)) continue;
      try {
        const endpoint = readEndpoint(prototype, name, prefix);
        if (!endpoint) continue;
        seen.add(name);
        endpoints.push({ ...endpoint, name, key: `${client.name}#${name}` });
      } catch (cause) {
        throw new Error(`${client.name}.${name}: ${describeError(cause)}`, { cause });
      }
    }
  }
  if (endpoints.length > 0) return endpoints;
  throw new Error(`${client.name} has no method with a mapping, such as @GetMapping`);
}

function readEndpoint(
  prototype: object,
  name: string,
  prefix: string,
): Omit<Endpoint, 'name' | 'key'> | undefined {
  const [mapping, second] = listOf<Mapping>(MAPPINGS, prototype, name);
  const parameters = listOf<Parameter>(PARAMETERS, prototype, name).toSorted(
    (a, b) => a.index - b.index,
  );
  if (!mapping && parameters.length === 0) return undefined;
  if (!mapping || second) throw new Error('it needs exactly one mapping, such as @GetMapping');
  if (NOT_PROMISES.includes(Reflect.getOwnMetadata('design:returntype', prototype, name))) {
    throw new Error('it must return a Promise');
  }
  if (declarationsOf(prototype).some(({ method }) => method === name)) {
    throw new Error('give the client a fallback instead of using @HystrixCommand');
  }
  const path = new PathTemplate(prefix, mapping.path);
  checkParameters(mapping, parameters, path);
  const headers = new Headers();
  setHeaders(headers, undefined, mapping.headers);
  setHeaders(headers, undefined, { 'content-type': mapping.consumes, accept: mapping.produces });
  const { verb, responseType, responseEntity } = mapping;
  if (![undefined, 'stream', 'bytes'].includes(responseType)) {
    throw new Error("responseType must be 'stream' or 'bytes'");
  }
  return { verb, path, headers, parameters, responseType, responseEntity };
}

function checkParameters(
  { verb, parameterCount, consumes }: Mapping,
  parameters: readonly Parameter[],
  { variables }: PathTemplate,
): void {
  for (let index = 0; index < parameterCount; index++) {
    if (parameters.filter((parameter) => parameter.index === index).length === 1) continue;
    throw new Error(
      `parameter ${index + 1} needs exactly one of @PathVariable, @RequestParam, @RequestHeader, @RequestBody, @RequestPart and @RequestSignal`,
    );
  }
  const namesIn = (place: Parameter['place']): (string | undefined)[] =>
    parameters.filter((parameter) => parameter.place === place).map(({ name }) => name);
  for (const variable of variables) {
    if (namesIn('path').filter((name) => name === variable).length === 1) continue;
    throw new Error(`{${variable}} needs exactly one @PathVariable('${variable}')`);
  }
  for (const name of namesIn('path')) {
    if (!variables.includes(name ?? '')) throw new Error(`the path has no {${name}}`);
  }
  for (const name of namesIn('header')) {
    if (name !== undefined) setHeaders(new Headers(), name, '');
  }
  if (namesIn('query').includes('')) throw new Error('a @RequestParam has an empty name');
  if (namesIn('body').length > 1) throw new Error('it has more than one @RequestBody');
  if (namesIn('body').length > 0 && verb === 'GET') throw new Error('a GET has no @RequestBody');
  if (namesIn('signal').length > 1) throw new Error('it has more than one @RequestSignal');
  if (namesIn('part').length === 0) return;
  if (!namesIn('part').every(Boolean)) throw new Error('a @RequestPart has no name');
  if (verb === 'GET') throw new Error('a GET has no @RequestPart');
  if (namesIn('body').length > 0) throw new Error('it has both @RequestPart and @RequestBody');
  if (consumes && !/^multipart\/form-data\b/i.test(consumes)) {
    throw new Error('with a @RequestPart it consumes multipart/form-data');
  }
}
