type Tree = Record<string, unknown>;

/** Not enumerable, so that copying the tree does not count as reading the value. */
export function throwOnReading(parent: object, name: string, error: Error): void {
  const get = (): never => {
    throw error;
  };
  Object.defineProperty(parent, name, { get, enumerable: false, configurable: true });
}

/** Holds the place of a value that is still encrypted, and throws when it is used as text. */
class EncryptedValue {
  constructor(private readonly read: () => unknown) {}

  toString(): string {
    return String(this.read());
  }

  toJSON(): unknown {
    return this.read();
  }

  restoreGetter(host: object, name: string): void {
    Object.defineProperty(host, name, { get: this.read, enumerable: false, configurable: true });
  }
}

/** `ConfigModule` copies the top level to a root of its own, and would leave the getters behind. */
export function withStandIns(tree: Tree): Tree {
  const standIns = gettersOf(tree).map(([name, get]) => [name, new EncryptedValue(get)] as const);
  return { ...tree, ...Object.fromEntries(standIns) };
}

/** Has the stand-ins in `ConfigModule`'s root throw as soon as they are read. */
export function restoreGetters(host: object): void {
  for (const [name, value] of Object.entries(host)) {
    if (value instanceof EncryptedValue) value.restoreGetter(host, name);
  }
}

/** `ConfigService.set` reads the old value, so the getters are away while `update` runs. */
export function replaceGetters(host: object, fresh: Tree, update: () => void): void {
  for (const [name] of gettersOf(host)) Reflect.deleteProperty(host, name);
  update();
  for (const [name, get] of gettersOf(fresh)) {
    if ((host as Tree)[name] === undefined) new EncryptedValue(get).restoreGetter(host, name);
  }
}

function gettersOf(tree: object): [string, () => unknown][] {
  const members: Record<string, { get?: () => unknown; enumerable?: boolean }> =
    Object.getOwnPropertyDescriptors(tree);
  return Object.entries(members).flatMap(([name, { get, enumerable }]) =>
    get && !enumerable ? [[name, get]] : [],
  );
}
