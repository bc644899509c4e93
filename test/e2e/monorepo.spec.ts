import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { configFolder } from '../support/config-folder.js';
import { ROOT, startProcess } from '../support/processes.js';

const MAIN = `
const { loadSpringConfiguration } = require(${JSON.stringify(join(ROOT, 'dist/esm/config/configuration-loader.js'))});
console.log(JSON.stringify(loadSpringConfiguration({ directory: process.argv[2] })));
`;
const SHARED = {
  'application.yml': 'name: shared\nregistry: shared',
  'apps/stock/application.yml': 'name: stock',
};

async function settingsOf(script: string, files: object, args: string[] = [], env = {}) {
  const cwd = configFolder({ ...SHARED, ...files, [script]: MAIN });
  const { stdout } = await startProcess(process.execPath, [script, ...args], { cwd, env }).exited;
  return JSON.parse(stdout);
}

describe('an app of a monorepo', () => {
  it.each([
    ['dist/apps/orders/main.js', 'apps/orders/application.yml'],
    ['dist/apps/orders/main.js', 'apps/orders/config/application.properties'],
    ['dist/apps/orders/main.js', 'apps/orders/src/application.yml'],
    ['dist/apps/orders/main.js', 'dist/apps/orders/application.yml'],
    ['dist/apps/orders/apps/orders/src/main.js', 'apps/orders/application.yml'],
    ['dist/apps/orders/src/main.js', 'dist/apps/orders/src/application.yml'],
    ['apps/orders/dist/main.js', 'apps/orders/application.yml'],
  ])('started as %s reads %s above the shared file', async (script, file) => {
    expect(await settingsOf(script, { [file]: 'name: orders' })).toEqual({
      name: 'orders',
      registry: 'shared',
    });
  });

  it('leaves out a stale copy in dist', async () => {
    const files = {
      'apps/orders/application.yml': 'name: orders',
      'dist/apps/orders/application.yml': 'removed: true',
    };
    expect(await settingsOf('dist/apps/orders/main.js', files)).not.toHaveProperty('removed');
  });

  it("is found behind PM2's wrapper", async () => {
    const env = { pm_exec_path: 'dist/apps/stock/main.js' };
    expect(await settingsOf('wrapper.js', {}, [], env)).toMatchObject({ name: 'stock' });
  });

  it('reads only the folder that it was given', async () => {
    expect(await settingsOf('dist/apps/stock/main.js', {}, ['.'])).toMatchObject({
      name: 'shared',
    });
  });

  it("does not take a package's script for an app", async () => {
    expect(await settingsOf('node_modules/tool/apps/stock/main.js', {})).toMatchObject({
      name: 'shared',
    });
  });

  it('takes the folder of another layout from the environment', async () => {
    const files = { 'services/orders/application.yml': 'name: orders' };
    const env = { SPRING_CONFIG_ADDITIONAL_LOCATION: 'services/orders/' };
    expect(await settingsOf('dist/services/orders/main.js', files, [], env)).toEqual({
      name: 'orders',
      registry: 'shared',
    });
  });
});
