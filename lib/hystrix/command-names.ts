import { relax } from '../config/keys.js';
import type { CommandDefinition } from './command-definition.js';

/** What can follow a method's name in OpenFeign's id: the name of a Java type, or nothing. */
const PARAMETER_TYPES = /^(?:$|[A-Z]|(?:int|long|short|byte|char|float|double|boolean)+(?![a-z]))/;

/** Java's key for a Feign method ends in its parameter types: `Items#find(String)`. */
export function isSameKey(name: string, key: string): boolean {
  const plain = (text: string): string => relax(text.replace(/\(.*\)$/, ''));
  return plain(name) === plain(key);
}

/**
 * Whether `name` is OpenFeign's alphanumeric id of the method, such as `ItemsfindString`. Java's
 * types are unknown here, so of `find` and `findAll` the longest name that fits takes the id.
 */
export function isFeignId(name: string, { key, client }: CommandDefinition): boolean {
  const fits = (methodKey: string): boolean => {
    const start = methodKey.replace(/[^a-z\d]/gi, '').toLowerCase();
    return name.toLowerCase().startsWith(start) && PARAMETER_TYPES.test(name.slice(start.length));
  };
  if (!client || !fits(key)) return false;
  return !client.keys.some((other) => other.length > key.length && fits(other));
}
