import type { AsyncMethodDecorator } from '../hystrix/async-method.js';
import { addTo, CALLS, type Calls, type MappingOptions, MAPPINGS } from './metadata.js';

type MappingDecorator = (path?: string, options?: MappingOptions) => AsyncMethodDecorator;

function mapping(verb: string): MappingDecorator {
  return (path = '', options = {}) =>
    (prototype, method, descriptor: PropertyDescriptor) => {
      const types: unknown = Reflect.getOwnMetadata('design:paramtypes', prototype, method);
      const parameterCount = ((types ?? descriptor.value) as { length: number }).length;
      addTo(MAPPINGS, prototype, method, { ...options, verb, path, parameterCount });
      descriptor.value = async function (
        this: { [CALLS]?: Calls } | undefined,
        ...args: unknown[]
      ) {
        const call = this?.[CALLS]?.get(method);
        if (call) return call(args);
        throw new Error(
          `${prototype.constructor.name}.${method} needs an injected client: list the class in @EnableFeignClients({ clients }), and not in providers`,
        );
      };
    };
}

export const GetMapping: MappingDecorator = mapping('GET');
export const PostMapping: MappingDecorator = mapping('POST');
export const PutMapping: MappingDecorator = mapping('PUT');
export const PatchMapping: MappingDecorator = mapping('PATCH');
export const DeleteMapping: MappingDecorator = mapping('DELETE');

/** The body of a mapped method, which never runs. Pass it the parameters, so that none is unused. */
export function remote(..._parameters: unknown[]): Promise<never> {
  return Promise.reject(new Error('remote() needs a method with a mapping, such as @GetMapping'));
}
