export type Variables = Readonly<Record<string, string>>;

/** `{name}`, or `{name:pattern}` whose pattern may hold braces of its own. */
const VARIABLE = /\{([^/{}:]+)(?::(?:[^{}]|\{[^{}]*\})*)?\}/;

/** Puts what the route's predicates have captured in the place of each `{name}`. */
export function compileTemplate(
  template: string,
  encode: (value: string) => string = (value) => value,
): (variables: Variables) => string {
  const parts = template.split(VARIABLE);
  if (parts.length === 1) return () => template;
  const valueOf = (variables: Variables, name: string): string => {
    const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
    if (value === undefined) throw new Error(`No predicate has captured the variable {${name}}`);
    return encode(value);
  };
  return (variables) =>
    parts.map((part, index) => (index % 2 ? valueOf(variables, part) : part)).join('');
}
