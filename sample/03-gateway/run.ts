import { Stage } from '../stage.js';

await Stage.play('03-gateway', async (stage) => {
  stage.narrate('A registry, two services and a gateway start.');
  const registry = stage.start('registry', 'registry', { SERVER_PORT: '0' });
  const [, REGISTRY_URL = ''] = await registry.says(/Listening on (\S+)/);
  const env = {
    REGISTRY_URL,
    EUREKA_INSTANCE_HOSTNAME: '127.0.0.1',
    EUREKA_CLIENT_SHUTDOWN_DRAIN: '0',
  };
  stage.start('auth', 'auth', env);
  stage.start('orders', 'orders', env);
  const [, url] = await stage.start('gateway', 'gateway', env).says(/Listening on (\S+)/);

  const show = async (story: string, path: string, token: string): Promise<void> => {
    const answer = await fetch(url + path, { headers: { authorization: `Bearer ${token}` } });
    stage.narrate(`${story}\n  GET ${path}: ${answer.status} ${await answer.text()}`);
  };
  await show('The login filter asks the auth service.', '/api/orders/mine', 'wrong');
  await show('With the right token:', '/api/orders/mine', 'sample-token');
  await show('The auth service has no route.', '/api/auth/me', 'sample-token');
  await show('A user has two requests a minute.', '/api/orders/mine', 'sample-token');
  await show('The third is refused.', '/api/orders/mine', 'sample-token');
});
