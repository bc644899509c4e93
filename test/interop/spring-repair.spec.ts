import { afterAll, beforeAll } from 'vitest';
import { registryCalls } from '../support/registry.js';
import { describeRepair } from '../support/repair-cases.js';
import { startSpringServer } from './support/spring.js';

let server: Awaited<ReturnType<typeof startSpringServer>>;

beforeAll(async () => {
  server = await startSpringServer({
    args: ['--eureka.server.use-read-only-response-cache=false'],
  });
});
afterAll(() => server?.kill());

describeRepair(async () => registryCalls(server.serviceUrl));
