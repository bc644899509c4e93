import { addTo, type Parameter, PARAMETERS } from './metadata.js';

function parameter(place: Parameter['place'], name?: string): ParameterDecorator {
  return (prototype, method = 'constructor', index) =>
    addTo(PARAMETERS, prototype, method, { index, place, name });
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
