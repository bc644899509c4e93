import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { createMicroservice, serverOptions, startCaller } from '../support/microservices.js';
import { startRegistry } from '../support/registry.js';
import { startDrivenClient } from './support/driven-client.js';
import { installPythonClient } from './support/python.js';

let python: string;
beforeAll(async () => {
  python = await installPythonClient();
});

it("lets Python's grpcio and a Nest microservice call each other by name", async () => {
  const { serviceUrl, registry } = await startRegistry();
  const orders = await createMicroservice(serviceUrl, serverOptions('grpc'), {
    instance: { metadataMap: { name: 'Nest' } },
  });
  await orders.app.listen();
  await expect.poll(() => registry.getApplication('orders')?.instances[0]?.status).toBe('UP');

  const script = join(import.meta.dirname, 'python/greeter.py');
  expect(await startDrivenClient(python, [script, serviceUrl]).ask('orders')).toBe('Nest');

  const caller = await startCaller(serviceUrl, { service: 'reports' });
  await expect.poll(() => caller.idsOf('reports')).toHaveLength(1);
  expect(await caller.greet('grpc', 'Nest')).toBe('Python greets Nest');
});
