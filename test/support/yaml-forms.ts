/** YAML that the specification forbids and Spring reads, with the keys that Spring gets from it. */
export const LAX_YAML: [string, Record<string, string>][] = [
  ['a: "x"#note\nb: c', { a: 'x', b: 'c' }],
  ["a: 'x'#note: y", { a: 'x' }],
  ['a: {x: y}#note', { 'a.x': 'y' }],
  ['a: [x,#note\n y]#note', { 'a[0]': 'x', 'a[1]': 'y' }],
  ['a: [\nx,\ny\n]\nb: c', { 'a[0]': 'x', 'a[1]': 'y', b: 'c' }],
  ['a: [\n\tx,\n\ty]', { 'a[0]': 'x', 'a[1]': 'y' }],
  [
    'p:\n  a: [\n  # ]\n  "x]",\n\n  y, # d\n  ]\n  b: c',
    { 'p.a[0]': 'x]', 'p.a[1]': 'y', 'p.b': 'c' },
  ],
  ['p:\n  a: [\n    x\n]\n  b: [\n  y]', { 'p.a[0]': 'x', 'p.b[0]': 'y' }],
  ['p:\n  a: {\n  x: y,\n  z: w\n  }', { 'p.a.x': 'y', 'p.a.z': 'w' }],
  [
    'p:\n  a: [\n  [x,\n  y],\n  {k: v,\n l: m}\n  ]',
    { 'p.a[0][0]': 'x', 'p.a[0][1]': 'y', 'p.a[1].k': 'v', 'p.a[1].l': 'm' },
  ],
  ['p:\n  - [x,\n  y]\n  - k: [\n    z]', { 'p[0][0]': 'x', 'p[0][1]': 'y', 'p[1].k[0]': 'z' }],
  ['p:\n  a: ["x\n  y"]', { 'p.a[0]': 'x y' }],
  ['p:\n  "a": [\n  x]', { 'p.a[0]': 'x' }],
  ['p:\n  a: "x\n  y"\n  b: c', { 'p.a': 'x y', 'p.b': 'c' }],
  ["p:\n  a: 'x,\ny,\n\tz'", { 'p.a': 'x, y, z' }],
  ['p:\n  a: "x\\\n  y"', { 'p.a': 'xy' }],
  ['p:\n  a:\n  |\n   x\n', { 'p.a': 'x\n' }],
  ['a: &x {k: v}\nb:\n  <<: *x\n  <<: {l: w}', { 'a.k': 'v', 'b.k': 'v', 'b.l': 'w' }],
  ['a: &x k\n*x: v', { a: 'k', k: 'v' }],
  ['a: x\u2028b: y\u0085c: z', { a: 'x', b: 'y', c: 'z' }],
  ['a: x\n---\nb: [\ny]', { a: 'x', 'b[0]': 'y' }],
];

/** YAML that we refuse, with what the message says. Spring refuses it too, unless marked. */
export const WRONG_YAML: [text: string, message: RegExp, springReadsIt?: true][] = [
  ['p:\n  port:8081\n  b: c', /:2: .*colon and a space/],
  ['p:\n  b: c\n  port：8081', /:3: .*colon and a space/],
  ['p:\n  a: [x,\n  b: c', /close the quote or bracket/],
  ['p:\n  a: "x\n  b: c', /:2: .*close the quote/],
  ['a: "C:\\data"', /:1: .*single quotes/],
  ['a: ${x: y}', /:1: .*single quotes/],
  ['a: [${x}]', /:1: .*single quotes/],
  ['```yaml\na: x\n```', /:1: .*fence/],
  ['a: *', /:1: .*single quotes/],
  ['a:\n    b: x\n  c: y', /:3: .*line this key up/],
  ['a: [\nx]\nb: 1\nb: 2', /:4: .*twice/],
  ['a: [-, x]', /:1: .*single quotes/, true],
  ['a: x\n---\ntext', /:3: .*key: value/, true],
];
