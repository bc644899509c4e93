import { addTo, type Parameter, PARAMETERS, type PartOptions } from './metadata.js';

function parameter(
  place: Parameter['place'],
  name?: string,
  part?: PartOptions,
): ParameterDecorator {
  return (prototype, method = 'constructor', index) =>
    addTo(PARAMETERS, prototype, method, { index, place, name, part });
}

/** Fills `{name}` in the path. */
export function PathVariable(name: string): ParameterDecorator {
  return parameter('path', name);
}

/** A query parameter, repeated for an array. Without a name, one for each entry of an object. */
export function RequestParam(name?: string): ParameterDecorator {
  return parameter('query', name);
}

/** A header. Without a name, one for each entry of an object. */
export function RequestHeader(name?: string): ParameterDecorator {
  return parameter('header', name);
}

export function RequestBody(): ParameterDecorator {
  return parameter('body');
}

/** A part of a `multipart/form-data` body: a file, a stream, text, or an object as JSON. */
export function RequestPart(name: string, options?: PartOptions): ParameterDecorator {
  return parameter('part', name, options);
}

/** An `AbortSignal` that ends the call, and its streamed answer. */
export function RequestSignal(): ParameterDecorator {
  return parameter('signal');
}
