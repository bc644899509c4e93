import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';

// The package is ESM, so Node must be told that this one folder is not.
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

// tsc turns `import()` into a callback, in which a bundler no longer sees the `try` around it.
for (const file of [
  'dist/cjs/aws/sdk-packages.js',
  'dist/cjs/gateway/optional-package.js',
  'dist/cjs/server/security/bcrypt-package.js',
]) {
  const deferred = /await Promise\.resolve\(\)\.then\(\(\) => (.+)\);/g;
  writeFileSync(file, readFileSync(file, 'utf8').replace(deferred, '$1;'));
}

// The command starts sooner from a few CommonJS files than from hundreds. Packages stay outside.
await build({
  input: 'dist/esm/cli/main.js',
  platform: 'node',
  external: (id) => !id.startsWith('.') && !isAbsolute(id),
  output: {
    dir: 'dist/cli',
    cleanDir: true,
    format: 'cjs',
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
    comments: false,
  },
});
chmodSync('dist/cli/main.cjs', 0o755);
