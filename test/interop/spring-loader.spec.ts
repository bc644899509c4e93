import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createSettings } from '../../lib/config/settings.js';
import { parseYaml } from '../../lib/config/sources/yaml.source.js';
import { configFolder } from '../support/config-folder.js';
import { ROOT, startProcess } from '../support/processes.js';
import { LAX_YAML, WRONG_YAML } from '../support/yaml-forms.js';
import { buildSpring } from './support/spring-build.js';

const PROGRAM = join(ROOT, 'test/interop/spring/loader/ReadSettings.java');

const ODD_YAML = [
  'a: x#kept',
  'a: x\t#note',
  'a: ${x:}\nb: ?x\nc: :x\nd: =\ne: /**',
  'a: {"x":y, z:w, v:}',
  'a: [http://h:1/e, x: y, z\n w,]',
  'a: []\nb: {}\nc:\nd: ~\ne: &x',
  'a: &x v\nb: &x w\nc: *x',
  'a: !!str 1\nb: ! x',
  '%YAML 1.1\n---\na : x\n...\n',
  '? a\n: x\n ---',
  'a: >\n  x\n  y\n\nb: |2-\n   x',
  'a:\n  -x\n  -y',
  'p:\n  port:8081',
  'p:\n  "[a.b]": x',
];

const SPELLINGS = [
  'my-app.some-key=1\nmy-app.someKey=2',
  'my-app.someKey=1\nmy-app.some-key=2',
  'my-app.some-key=1\nmy-app.somekey=2',
  'my-app.some-key=1\nmy-app.some-key=2',
];

/** What Spring makes of each text: its keys, or `undefined` if it refuses the file. */
async function readInSpring(texts: string[]) {
  const nameOf = (text: string, at: number) =>
    `${at}.${SPELLINGS.includes(text) ? 'properties' : 'yml'}`;
  const folder = configFolder(
    Object.fromEntries(texts.map((text, at) => [nameOf(text, at), text])),
  );
  const args = ['-XX:TieredStopAtLevel=1', '-cp', await buildSpring('client-5'), PROGRAM, folder];
  const { code, stdout, stderr } = await startProcess('java', args).exited;
  if (code !== 0) throw new Error(stderr);
  const lines = [...stdout.matchAll(/^(\d+)\.\w+ (.*)$/gm)];
  expect(lines).toHaveLength(texts.length);
  return new Map(
    lines.map(([, at, query]) => [
      texts[Number(at)],
      query === 'refused' ? undefined : Object.fromEntries(new URLSearchParams(query)),
    ]),
  );
}

it("reads odd files as Spring's own loader does", async () => {
  const readable = [...LAX_YAML.map(([text]) => text), ...ODD_YAML];
  const spring = await readInSpring([
    ...readable,
    ...WRONG_YAML.map(([text]) => text),
    ...SPELLINGS,
  ]);

  for (const yaml of readable) {
    const ours = parseYaml(yaml, 'a.yml').flat();
    const keys = Object.fromEntries(ours.map(({ name, text }) => [name, text]));
    expect.soft({ yaml, keys }).toEqual({ yaml, keys: spring.get(yaml) });
  }
  for (const [yaml, , springReadsIt = false] of WRONG_YAML) {
    expect.soft([yaml, spring.get(yaml) !== undefined]).toEqual([yaml, springReadsIt]);
  }
  for (const text of SPELLINGS) {
    const directory = configFolder({ 'application.properties': text });
    const value = createSettings({ directory, env: {} }).get('my-app.some-key');
    expect.soft([text, { value }]).toEqual([text, spring.get(text)]);
  }
});
