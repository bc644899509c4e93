import { beforeAll, expect, inject, it } from 'vitest';
import { entryPoints, importsOfEveryEntryPoint, manifest, Project } from './project.js';
import { run } from './run.js';

const BUNDLERS = ['esbuild@0.28.2', 'webpack@5.114.1'];
/** Nest's own optional packages, which every bundle of a Nest app has to leave out. */
const NEST_OPTIONAL = [
  '@nestjs/microservices',
  '@nestjs/platform-express',
  '@nestjs/websockets',
  'class-transformer',
  'class-validator',
];

const WEBPACK = `
const [entry, filename] = process.argv.slice(2);
const isLeftOut = (request) => ${JSON.stringify(NEST_OPTIONAL)}.some((name) => request.startsWith(name));
const externals = ({ request }, done) => done(null, isLeftOut(request) ? 'commonjs ' + request : undefined);
const output = { path: __dirname, filename, chunkFilename: '[id].' + filename };
require('webpack')({ mode: 'none', target: 'node', entry, output, externals }, (error, stats) => {
  if (error || stats.hasErrors()) throw error ?? new Error(stats.toString('errors-only'));
});
`;

/** Starts a Feign client with a fallback, whose service has no instance. */
const APP = `
const { NestFactory } = core;
const { FeignClient, FeignModule, GetMapping } = feign;
class Items { find() {} }
class NoItems { find() { return 'fell back'; } }
const declared = Object.getOwnPropertyDescriptor(Items.prototype, 'find');
Object.defineProperty(Items.prototype, 'find', GetMapping('/')(Items.prototype, 'find', declared) ?? declared);
FeignClient({ name: 'stock', fallback: NoItems })(Items);
const imports = [
  eureka.EurekaClientModule.forRoot({ client: { enabled: false } }),
  FeignModule.forFeature({ clients: [Items] }),
];
NestFactory.createApplicationContext({ module: class App {}, imports }, { logger: ['error'] }).then(
  async (app) => {
    console.log(await app.get(Items).find());
    await app.close();
  },
);
`;
const USED = { core: '@nestjs/core', eureka: manifest.name, feign: `${manifest.name}/feign` };
const appWith = (load: (name: string, specifier: string) => string) =>
  Object.entries(USED).reduce((text, [name, from]) => text + load(name, from), '') + APP;

const project = new Project('bundles');

beforeAll(async () => {
  const requires = entryPoints.map((name, n) => `exports.entry${n} = require('${name}');\n`);
  project.write({
    'webpack.cjs': WEBPACK,
    'app.mjs':
      importsOfEveryEntryPoint + appWith((as, from) => `import * as ${as} from '${from}';`),
    'app.cjs': requires.join('') + appWith((as, from) => `const ${as} = require('${from}');`),
  });
  await project.install(inject('tarball'), ...BUNDLERS);
});

it.each([
  ['esbuild', 'app.mjs'],
  ['esbuild', 'app.cjs'],
  ['webpack', 'app.mjs'],
  ['webpack', 'app.cjs'],
])('%s bundles every entry point from %s without the optional peers', async (bundler, app) => {
  const bundle = `${bundler}-${app}.cjs`;
  const externals = NEST_OPTIONAL.map((name) => `--external:${name}`);
  const flags = ['--bundle', '--platform=node', '--keep-names', `--outfile=${bundle}`];
  if (bundler === 'esbuild') await project.npx('esbuild', app, ...flags, ...externals);
  else await run(project.folder, 'node', ['webpack.cjs', `./${app}`, bundle]);

  expect((await run(project.folder, 'node', [bundle])).stdout).toBe('fell back\n');
});
