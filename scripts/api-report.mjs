// Writes api/ from the build: a report for each entry point, and the settings keys.
// With --check, fails on any difference, so that no change to the public surface passes unseen.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { entryPoints, root } from './entry-points.mjs';
import { fail, generate, isCheck } from './generated-file.mjs';
import { defaultsOf, joinKey, sections, typeName } from './setting-keys.mjs';

/** The types that turn a schema into options. Users meet only their result. */
const SCHEMA_MACHINERY =
  /^(interface|type) (NoEffect|Options|ScalarShape|Schema|Setting|Shape|Values)\b.*?^\};?\n+/gms;

const scratch = mkdtempSync(join(tmpdir(), 'eureka-api-'));
process.once('exit', () => rmSync(scratch, { recursive: true }));

const configOf = ({ name, types }) =>
  ExtractorConfig.prepare({
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'nodenext',
            strict: true,
            types: ['node'],
            skipLibCheck: true,
          },
          files: entryPoints.map((entry) => entry.types),
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: scratch,
        reportTempFolder: join(scratch, 'temp'),
        // A type that a signature names is part of the surface, exported or not.
        includeForgottenExports: true,
      },
    },
  });
const compilerState = CompilerState.create(configOf(entryPoints[0]));

function declarationsOf(entry) {
  const messageCallback = (message) => {
    if (message.logLevel === 'error') fail(message.formatMessageWithLocation(root));
    message.handled = true;
  };
  Extractor.invoke(configOf(entry), { localBuild: true, compilerState, messageCallback });
  const report = readFileSync(join(scratch, `${entry.name}.api.md`), 'utf8');
  return (
    /```ts\n(.*)```/s
      .exec(report)[1]
      // Notes on doc comments are no part of the surface, and code cannot set a key without effect.
      .replace(/^ *(\/\/(?!.*@deprecated).*|\w+: NoEffect;)\n/gm, '')
      .replace(SCHEMA_MACHINERY, '')
      .trim()
  );
}

function settingsKeys() {
  const lines = sections.flatMap(({ prefix, live, noEffect }) => [
    ...live.map(([key, setting]) => {
      const defaults = defaultsOf(setting).join(', ');
      return `${joinKey(prefix, key)}: ${typeName(setting)}${defaults && ` = ${defaults}`}`;
    }),
    ...noEffect.map(([key]) => `${joinKey(prefix, key)}: no effect`),
  ]);
  return [...new Set(lines)].sort((a, b) => (a < b ? -1 : 1)).join('\n');
}

const page = (title, note, language, body) =>
  `<!-- Written by \`npm run api\`. A line that changes or goes may break users. -->

# ${title}

${note}

<!-- prettier-ignore -->
\`\`\`${language}
${body}
\`\`\`
`;

const NOTE = `A name without \`export\` cannot be imported from here, but a signature depends on it.
\`Options<typeof schema>\` has each of the schema's keys as optional, and a \`Setting<Value, Input>\` takes \`Input\`.`;
const pages = new Map([
  ...entryPoints.map((entry) => [
    `${entry.name}.md`,
    page(entry.specifier, NOTE, 'ts', declarationsOf(entry)),
  ]),
  [
    'settings.md',
    page('Settings keys', 'Each key has its type and default.', 'text', settingsKeys()),
  ],
]);

for (const [file, text] of pages) generate(`api/${file}`, text, 'api');
for (const file of readdirSync(join(root, 'api')).filter((name) => !pages.has(name))) {
  if (isCheck) fail(`api/${file} reports on an entry point that is no longer exported`);
  else rmSync(join(root, 'api', file));
}
