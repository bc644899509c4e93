import { execFileSync } from 'node:child_process';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { freePorts } from '../support/cluster.js';
import { ROOT, startProcess } from '../support/processes.js';

beforeAll(() => void execFileSync('npx', ['tsc', '-p', 'sample'], { cwd: ROOT }), 120_000);

async function play(sample: string, env = {}) {
  const run = startProcess(process.execPath, [`sample/dist/${sample}/run.js`], { cwd: ROOT, env });
  onTestFinished(run.kill);
  const { code, stdout, stderr } = await run.exited;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

it('runs the discovery sample', { timeout: 120_000 }, async () => {
  const output = await play('01-discovery');
  expect(output).toMatch(/Greeters: 2. Hello from port (\d+). Hello from port (?!\1)\d+/);
  expect(output).toMatch(/SIGTERM[^]*Greeters: 1. Hello/);
});

it('runs the cluster sample', { timeout: 120_000 }, async () => {
  const [PORT1, PORT2, PORT3] = await freePorts(3);
  const output = await play('02-cluster', { PORT1, PORT2, PORT3 });
  expect(output).toMatch(/is killed[^]*peer1 +\| Nodes in my registry: 3/);
});

it('runs the gateway sample', { timeout: 120_000 }, async () => {
  const output = await play('03-gateway');
  const statuses = [...output.matchAll(/^ {2}GET \S+ (\d+)/gm)].map(([, status]) => Number(status));
  expect(statuses).toEqual([401, 200, 404, 200, 429]);
  expect(output).toContain('The orders of customer-1');
});

it('runs the microservices sample', { timeout: 120_000 }, async () => {
  const output = await play('04-microservices');
  expect(output).toMatch(
    /SIGTERM[^]*orders: 1. gRPC: an order from port \d+. TCP: 3 pens in stock/,
  );
});
