import { expect, it } from 'vitest';
import { configFolder } from '../../test/support/config-folder.js';
import { Settings } from '../config/settings.js';
import { readSources } from '../config/sources/sources.js';
import { bindFeatures } from './feature-schemas.js';

it("knows the load balancer's keys for one service, and warns of a misspelt one", () => {
  const directory = configFolder({
    'application.yml': `
      spring.cloud.loadbalancer.clients.stock:
        propagation.headers: Authorization
        read-timout: 5s`,
  });
  const settings = new Settings(readSources({ directory, env: {} }));

  bindFeatures(settings, false);

  expect(settings.report().warnings).toEqual([
    expect.stringContaining('clients.stock.read-timout is not a known setting'),
  ]);
});
