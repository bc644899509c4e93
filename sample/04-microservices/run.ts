import { Stage } from '../stage.js';

await Stage.play('04-microservices', async (stage) => {
  stage.narrate('A registry starts.');
  const registry = stage.start('registry', 'registry', { SERVER_PORT: '0' });
  const [, REGISTRY_URL = ''] = await registry.says(/Listening on (\S+)/);

  stage.narrate('A shop calls two gRPC microservices and a hybrid app by name.');
  const first = stage.start('orders 1', 'orders', { REGISTRY_URL });
  stage.start('orders 2', 'orders', { REGISTRY_URL });
  stage.start('stock', 'stock', { REGISTRY_URL });
  const shop = stage.start('shop', 'shop', { REGISTRY_URL });
  await shop.says(/Instances of orders: 2/);

  stage.narrate('Orders 1 gets SIGTERM.');
  await Promise.all([first.stop(), shop.says(/Instances of orders: 1/)]);
  stage.narrate('The shop moved on. Stopping everything.');
});
