interface Tree {
  [name: string]: Tree | string;
}

/** Turns `build.version` into `{ build: { version } }`. A group wins over a text of its name. */
export function nestKeys(values: Readonly<Record<string, string | undefined>>): object {
  const root = emptyTree();
  for (const [key, value = ''] of Object.entries(values)) {
    const names = key.split('.');
    const last = names.pop() ?? key;
    let tree = root;
    for (const name of names) {
      const child = tree[name];
      tree = tree[name] = typeof child === 'object' ? child : emptyTree();
    }
    tree[last] ??= value;
  }
  return root;
}

/** Without a prototype, so that `__proto__` is a name like any other. */
function emptyTree(): Tree {
  return Object.create(null) as Tree;
}
