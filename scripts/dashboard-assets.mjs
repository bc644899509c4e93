// Packs the dashboard's browser code into one module of strings, which git ignores.
// A module, unlike a file beside the code, is found in ESM, in CommonJS, from source and in a bundle.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const folder = fileURLToPath(new URL('../lib/server/dashboard', import.meta.url));
const target = join(folder, 'pages/assets.generated.ts');
const read = (file) => readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n');

const { output } = await build({
  input: join(folder, 'browser/main.ts'),
  output: { format: 'iife', minify: true },
  write: false,
});
const styles = ['base', 'layout', 'widgets', 'lists', 'chart', 'history', 'forms', 'narrow'];
const assets = {
  SCRIPT: output[0].code,
  STYLE: styles.map((name) => read(`browser/styles/${name}.css`).replace(/\n\s*/g, ' ')).join(''),
  ICON: read('browser/icon.svg'),
};
const text = [
  '// Generated from ../browser by `npm run dashboard`. Do not edit.\n',
  ...Object.entries(assets).map(
    ([name, content]) => `export const ${name}: string = ${JSON.stringify(content)};\n`,
  ),
].join('');

writeFileSync(target, text);
