import { chmodSync, writeFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { build } from 'rolldown';

// The package is ESM, so Node must be told that this one folder is not.
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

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
