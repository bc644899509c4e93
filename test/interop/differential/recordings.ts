import { join } from 'node:path';
import { ROOT } from '../../support/processes.js';
import { type Request, send } from './exchange.js';
import { withoutClocks } from './normalise.js';
import {
  AMAZON,
  AS_JSON,
  AS_XML,
  batched,
  call,
  direct,
  recordOf,
  registration,
} from './requests.js';

const RICH = { app: 'ORDERS', id: 'a' };
const ON_AMAZON = { app: 'ORDERS', id: 'b' };
const GONE = { app: 'ORDERS', id: 'c' };
const COMPACT = { 'x-eureka-accept': 'compact' };

const SET_UP: Request[] = [
  registration(RICH, {
    sid: 'build-7',
    securePort: { $: 8443, '@enabled': 'true' },
    leaseInfo: { renewalIntervalInSecs: 10, durationInSecs: 40 },
    metadata: { '1st_of/2': `<订单> & "more"` },
    appGroupName: 'shop',
    homePageUrl: 'http://localhost:8080/',
    statusPageUrl: 'http://localhost:8080/actuator/info',
    healthCheckUrl: 'http://localhost:8080/actuator/health',
    secureHealthCheckUrl: 'https://localhost:8443/actuator/health',
    secureVipAddress: 'orders',
    asgName: 'orders-v001',
  }),
  batched(
    { ...ON_AMAZON, action: 'Register' },
    recordOf(ON_AMAZON, { dataCenterInfo: { ...AMAZON, metadata: {} } }),
  ),
  direct({ ...ON_AMAZON, action: 'StatusUpdate', status: 'OUT_OF_SERVICE' }),
  registration(GONE),
  direct({ ...GONE, action: 'Cancel' }),
];

const inBothFormats = (name: string, request: (headers: Request['headers']) => Request) => ({
  [`${name}-json`]: request(AS_JSON),
  [`${name}-xml`]: request(AS_XML),
});

const RECORDED: Record<string, Request> = {
  ...inBothFormats('apps', (headers) => call('GET', 'apps', headers)),
  ...inBothFormats('delta', (headers) => call('GET', 'apps/delta', headers)),
  ...inBothFormats('compact-app', (headers) =>
    call('GET', 'apps/ORDERS', { ...headers, ...COMPACT }),
  ),
  ...inBothFormats('instance', (headers) => call('GET', 'instances/a', headers)),
  ...inBothFormats('empty-vip', (headers) => call('GET', 'vips/none', headers)),
  ...inBothFormats('unparsable', (headers) => call('POST', 'apps/ORDERS', headers, '?')),
  'refusal-json': registration(RICH, { ipAddr: '' }),
  'batch-json': batched({ ...RICH, action: 'Heartbeat', status: 'UP', lastDirtyTimestamp: 999 }),
};

/** Fills an empty registry and gives its answers, each with the file that holds Spring's. */
export async function recordAnswers(origin: string) {
  for (const request of SET_UP) await send(origin, request);
  const answers = [];
  for (const [name, request] of Object.entries(RECORDED)) {
    const { status, type, body } = await send(origin, request);
    answers.push({
      file: join(ROOT, 'test/fixtures/spring-server', `${name}.txt`),
      text: `${request.method} ${request.path}\n${status} ${type}\n\n${withoutClocks(body, request.path)}\n`,
    });
  }
  return answers;
}
