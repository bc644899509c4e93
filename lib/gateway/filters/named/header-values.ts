import type { Arguments } from '../../arguments.js';
import type { HeaderMap } from '../request-context.js';
import { compileTemplate, encodeHeaderValue, type Template } from './uri-template.js';

export function headerValue(args: Arguments, name: string): Template {
  return compileTemplate(args.text(name), encodeHeaderValue);
}

export function valuesOf(headers: HeaderMap, name: string): string[] {
  return [headers[name] ?? []].flat();
}

export function addHeader(headers: HeaderMap, name: string, value: string | string[]): void {
  const earlier = headers[name];
  headers[name] = earlier === undefined ? value : [earlier, value].flat();
}

export function isBlank(headers: HeaderMap, name: string): boolean {
  return valuesOf(headers, name).every((value) => value.trim() === '');
}
