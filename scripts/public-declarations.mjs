import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const RELATIVE_IMPORT = /(?:from |import ?\(?)['"](\.\.?\/[^'"]+)\.js['"]/g;

/** Copies the declarations of `modules`, and of all that they import, into each target folder. */
export function copyDeclarations(modules, source, targets) {
  const reached = new Set(modules.map((name) => join(name)));
  for (const name of reached) {
    const text = readFileSync(join(source, `${name}.d.ts`), 'utf8');
    for (const [, path] of text.matchAll(RELATIVE_IMPORT)) reached.add(join(dirname(name), path));
    for (const target of targets) {
      mkdirSync(join(target, dirname(name)), { recursive: true });
      writeFileSync(join(target, `${name}.d.ts`), text);
    }
  }
}
