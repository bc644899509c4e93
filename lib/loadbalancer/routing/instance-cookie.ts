/** What a cookie's value cannot hold, and the escape character itself. */
const UNSAFE = /[^!#$&-+\--:<-[\]-~]+/g;

/** The instance id in a `Cookie` header. */
export function readInstanceCookie(header: string | undefined, name: string): string | undefined {
  const pair = pairsOf(header).find((each) => each.startsWith(`${name}=`));
  const value = pair?.slice(name.length + 1).replace(/^"(.*)"$/, '$1');
  try {
    return value && decodeURIComponent(value);
  } catch {
    return value;
  }
}

export function instanceCookie(name: string, instanceId: string): string {
  const escape = (text: string): string =>
    Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
  return `${name}=${instanceId.replace(UNSAFE, escape)}`;
}

/** A `Cookie` header that names this instance, and no other. */
export function withInstanceCookie(
  header: string | undefined,
  name: string,
  instanceId: string,
): string {
  const others = pairsOf(header).filter((pair) => pair && !pair.startsWith(`${name}=`));
  return [...others, instanceCookie(name, instanceId)].join('; ');
}

function pairsOf(header: string | undefined): string[] {
  return header?.split(';').map((pair) => pair.trim()) ?? [];
}
