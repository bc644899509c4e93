// Type-checks each ts block of the manual against the build, as a module of its own.
// A block may leave out its imports, and use the names in doc-stand-ins.d.ts. What it imports by
// a relative path is the reader's own file, and is not checked.
import { join } from 'node:path';
import ts from 'typescript';
import { pages } from './doc-pages.mjs';
import { entryPoints, root } from './entry-points.mjs';
import { fail } from './generated-file.mjs';

/** Where a missing name is imported from. The first that has it wins. */
const SOURCES = [
  ...entryPoints.map(({ specifier }) => specifier),
  ...['common', 'core', 'config', 'terminus', 'testing'].map((name) => `@nestjs/${name}`),
  'rxjs',
];
const options = {
  target: ts.ScriptTarget.ES2023,
  lib: ['lib.es2023.d.ts'],
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ['node'],
  typeRoots: [join(root, 'node_modules/@types')],
  strict: true,
  experimentalDecorators: true,
  noEmit: true,
};
const STAND_INS = join(root, 'scripts/doc-stand-ins.d.ts');
const SOURCE_LIST = join(root, 'docs/sources.ts');

/** Files that exist only in memory. They lie inside the package, so its name resolves. */
const texts = new Map([[SOURCE_LIST, SOURCES.map((name) => `import '${name}';`).join('\n')]]);
const examples = [];
for (const { file, text, tokens } of pages) {
  let offset = 0;
  for (const block of tokens.filter(({ lang }) => /^(ts|typescript)\b/.test(lang ?? ''))) {
    offset = text.indexOf(`\`\`\`${block.lang}`, offset) + 1;
    const fenceLine = text.slice(0, offset).split('\n').length;
    const path = join(root, `${file}.${fenceLine}.ts`);
    texts.set(path, block.text);
    examples.push({ file, fenceLine, path });
  }
}

const host = ts.createCompilerHost(options);
const readSource = host.getSourceFile.bind(host);
const fromDisk = new Map();
host.getSourceFile = (path, language) => {
  if (texts.has(path)) return ts.createSourceFile(path, texts.get(path), language);
  if (!fromDisk.has(path)) fromDisk.set(path, readSource(path, language));
  return fromDisk.get(path);
};
const compile = () => ts.createProgram([STAND_INS, ...texts.keys()], options, host);

const messageOf = (error) => ts.flattenDiagnosticMessageText(error.messageText, '\n');
const isReadersFile = (error) => messageOf(error).startsWith("Cannot find module '.");
function errorsIn(program, path) {
  const source = program.getSourceFile(path);
  const errors = [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
  ];
  return errors.filter((error) => !isReadersFile(error));
}

const bare = compile();
const checker = bare.getTypeChecker();
const offers = bare.getSourceFile(SOURCE_LIST).statements.map(({ moduleSpecifier }) => {
  const module = checker.getSymbolAtLocation(moduleSpecifier);
  if (!module) throw new Error(`${moduleSpecifier.text} is missing; run npm run build first`);
  return [moduleSpecifier.text, checker.getExportsOfModule(module).map(({ name }) => name)];
});

for (const { path } of examples) {
  const missing = errorsIn(bare, path).map(
    (error) =>
      /^(?:Cannot find name|No value exists.*? property) '(\w+)'/.exec(messageOf(error))?.[1],
  );
  for (const name of new Set(missing)) {
    const [source] = offers.find(([, names]) => names.includes(name)) ?? [];
    // At the end, so that lines keep their numbers.
    if (source) texts.set(path, `${texts.get(path)}\nimport { ${name} } from '${source}';`);
  }
}

const program = compile();
const standIns = { file: 'scripts/doc-stand-ins.d.ts', fenceLine: 0, path: STAND_INS };
for (const { file, fenceLine, path } of [standIns, ...examples]) {
  for (const error of errorsIn(program, path)) {
    const { line } = error.file.getLineAndCharacterOfPosition(error.start);
    fail(`${file}:${fenceLine + line + 1}: ${messageOf(error)}`);
  }
}
