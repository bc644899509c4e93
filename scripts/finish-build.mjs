import { chmodSync, writeFileSync } from 'node:fs';

// The package is ESM, so Node must be told that this one folder is not.
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
chmodSync('dist/cjs/cli/main.js', 0o755);
