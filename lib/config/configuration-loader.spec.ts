import { expect, it } from 'vitest';
import { configFolder } from '../../test/support/config-folder.js';
import { loadSpringConfiguration } from './configuration-loader.js';

it('takes a list that lacks an item', () => {
  const directory = configFolder({ 'application.properties': 'app.hosts[1]=b' });
  expect(loadSpringConfiguration({ directory, env: {} })).toEqual({
    app: { hosts: [undefined, 'b'] },
  });
});
