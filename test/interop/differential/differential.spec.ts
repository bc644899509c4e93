import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { ROOT } from '../../support/processes.js';
import { startRegistry } from '../../support/registry.js';
import { ALLOWED } from './allow-list.js';
import { Comparison } from './comparison.js';
import { coverageOf, REQUIRED_COVERAGE } from './coverage.js';
import { ODD, ODDITIES, TWIN } from './oddities.js';
import { startSteadySpring } from './spring-server.js';
import { Traffic } from './traffic.js';

const SEEDS = [1, 2, 3];
const REQUESTS_PER_SEED = 700;

let springUrl: string;

beforeAll(async () => {
  const spring = await startSteadySpring();
  springUrl = spring.url;
  return spring.kill;
});

it("answers as Spring's server does, but for the allow-list", async ({ annotate }) => {
  // With the clock standing still, no lease ends and no change leaves the delta.
  const ours = await startRegistry({}, { clock: new FakeClock() });
  const comparison = new Comparison({ ours: ours.url, spring: springUrl });
  for (const seed of SEEDS) {
    const traffic = new Traffic(seed, comparison.heldTimestamp, comparison.freshTimestamp);
    for (let sent = 0; sent < REQUESTS_PER_SEED; sent++) await comparison.compare(traffic.next());
  }
  for (const [oddity, requests] of Object.entries(ODDITIES)) {
    for (const request of requests) await comparison.compare({ ...request, oddity });
    for (const key of [ODD, TWIN]) await comparison.reset(key, false);
  }

  const { compared, identical, unexplained, fired } = comparison;
  await annotate(`${compared.length} requests, ${identical} with the same outcome on both servers`);
  // Later ones are often consequences of the first.
  expect.soft(unexplained.slice(0, 3), `of ${unexplained.length} differences`).toEqual([]);
  const unused = ALLOWED.filter((difference) => !fired.has(difference));
  expect
    .soft(
      unused.map(({ reason }) => reason),
      'entries that never applied',
    )
    .toEqual([]);
  const reached = coverageOf(compared);
  expect
    .soft(
      REQUIRED_COVERAGE.filter((item) => !reached.has(item)),
      'not reached',
    )
    .toEqual([]);
  expect(compared.length).toBeGreaterThanOrEqual(1000);
});

it('documents each allowed difference', async () => {
  const page = await readFile(join(ROOT, 'docs/compatibility.md'), 'utf8');
  expect(ALLOWED.map(({ reason }) => reason).filter((reason) => !page.includes(reason))).toEqual(
    [],
  );
});
