export type Variables = Readonly<Record<string, string>>;
export type Template = (variables: Variables) => string;

/** `{name}`, or `{name:pattern}` whose pattern may hold braces of its own. */
const VARIABLE = /\{\*?([\w.-]+)(?::(?:[^{}]|\{[^{}]*\})*)?\}/;

/** Puts what the route's predicates have captured in the place of each `{name}`. */
export function compileTemplate(template: string, encode: (text: string) => string): Template {
  const parts = template.split(VARIABLE);
  if (parts.length === 1) {
    const constant = encode(template);
    return () => constant;
  }
  return (variables) =>
    encode(parts.map((part, index) => (index % 2 ? valueOf(variables, part) : part)).join(''));
}

export function encodePath(text: string): string {
  return text.replace(/[^\w\-.~!$&'()*+,;=:@/]+/g, percentEncode);
}

export function encodeQueryPart(text: string): string {
  return text.replace(/[^\w\-.~]+/g, percentEncode);
}

/** A header cannot hold a line break, or a character beyond Latin-1. */
export function encodeHeaderValue(text: string): string {
  return text.replace(/[^\t\x20-\x7e\xa0-\xff]+/g, percentEncode);
}

function percentEncode(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}

function valueOf(variables: Variables, name: string): string {
  const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
  if (value === undefined) throw new Error(`No predicate has captured the variable {${name}}`);
  return value;
}
