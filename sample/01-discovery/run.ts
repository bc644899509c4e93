import { Stage } from '../stage.js';

await Stage.play('01-discovery', async (stage) => {
  stage.narrate('A registry starts.');
  const registry = stage.start('registry', 'registry', { SERVER_PORT: '0' });
  const [, REGISTRY_URL = ''] = await registry.says(/Listening on (\S+)/);

  stage.narrate('Two providers register, and a Feign client calls them in turn.');
  const first = stage.start('provider 1', 'provider', { REGISTRY_URL });
  stage.start('provider 2', 'provider', { REGISTRY_URL });
  const consumer = stage.start('consumer', 'consumer', { REGISTRY_URL });
  await consumer.says(/Greeters: 2/);

  stage.narrate('Provider 1 gets SIGTERM.');
  await Promise.all([first.stop(), consumer.says(/Greeters: 1/)]);
  stage.narrate('The consumer noticed. Stopping everything.');
});
