// Makes what is published from the compiler's output in dist/esm, which is not published itself:
// dist/mjs for `import`, dist/cjs for `require`, and the command in dist/cli.
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';
import { entryPoints } from './entry-points.mjs';
import { copyDeclarations } from './public-declarations.mjs';

const COMPILED = 'dist/esm';
const COMMAND = 'cli/main';
const library = entryPoints.map(({ name }) => (name === 'index' ? name : `${name}/index`));

/**
 * In CommonJS, `import()` becomes a `require` in a callback. There an app's bundler would not see
 * the `try` around it, and would insist on every optional peer.
 */
const requirePackagesInPlace = {
  name: 'require-packages-in-place',
  renderChunk: (code) =>
    code.replace(/await Promise\.resolve\(\)\.then\(\(\) => (.*require\("[^.].*)\);$/gm, '$1;'),
};

/** Entry points share chunks, so each class exists once. What `import()` loads stays apart. */
function bundle(entries, output) {
  return build({
    input: Object.fromEntries(entries.map((name) => [name, `${COMPILED}/${name}.js`])),
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    // Nest shows class names in logs and errors, and stack traces show those of functions.
    output: { keepNames: true, minifyInternalExports: false, comments: false, ...output },
  });
}

for (const folder of ['dist/mjs', 'dist/cjs', 'dist/cli']) {
  rmSync(folder, { recursive: true, force: true });
}
await Promise.all([
  bundle(library, { dir: 'dist/mjs', format: 'esm', chunkFileNames: 'chunks/[name].js' }),
  bundle([...library, COMMAND], {
    dir: 'dist',
    format: 'cjs',
    entryFileNames: ({ name }) => (name === COMMAND ? '[name].cjs' : 'cjs/[name].js'),
    chunkFileNames: 'cjs/chunks/[name].js',
    esModule: true,
    strict: true,
    // Jest cannot run `import()` without a flag.
    dynamicImportInCjs: false,
    plugins: [requirePackagesInPlace],
  }),
]);
chmodSync(`dist/${COMMAND}.cjs`, 0o755);
// The package is ESM, so Node must be told that this one folder is not.
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

// Each format needs its own copy: axios has different types for `import` and for `require`.
copyDeclarations(library, COMPILED, ['dist/mjs', 'dist/cjs']);
