import { textOf } from './request-values.js';

const VARIABLE = /\{([\w.-]+)\}/g;
/** URL parsers resolve these even when they are percent-encoded. */
const DOT_SEGMENT = /^(?:\.|%2e){1,2}$/i;

/** A path such as `/items/{id}`. No value can add a segment to it or take one away. */
export class PathTemplate {
  readonly variables: readonly string[];
  private readonly segments: readonly string[];

  constructor(prefix: string, path: string) {
    const parts = [prefix.replace(/\/+$/, ''), path].filter(Boolean);
    const whole = parts.map((part) => (part.startsWith('/') ? part : `/${part}`)).join('');
    this.segments = whole.split('/');
    this.variables = [...whole.matchAll(VARIABLE)].map(([, name = '']) => name);
    if (/[{}?#\\\p{Cc}]|\/:/u.test(whole.replace(VARIABLE, ''))) {
      throw new Error(`the path "${whole}" may hold only plain segments and variables like {id}`);
    }
    if (this.segments.some((segment) => DOT_SEGMENT.test(segment))) {
      throw new Error(`the path "${whole}" has a dot segment`);
    }
  }

  expand(values: ReadonlyMap<string, unknown>): string {
    const fill = (segment: string): string => {
      const text = segment.replace(VARIABLE, (_, name: string) =>
        encodeURIComponent(textOf(name, values.get(name))),
      );
      if (text !== segment && (text === '' || DOT_SEGMENT.test(text))) {
        throw new TypeError(`the path segment ${segment} cannot be empty, "." or ".."`);
      }
      return text;
    };
    return this.segments.map(fill).join('/');
  }
}
