import { execFileSync } from 'node:child_process';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT, startProcess } from '../support/processes.js';

it('runs the gateway sample', { timeout: 240_000 }, async () => {
  execFileSync('npx', ['tsc', '-p', 'sample'], { cwd: ROOT });
  const args = ['sample/dist/03-gateway/run.js'];
  const run = startProcess(process.execPath, args, { cwd: ROOT, env: {} });
  onTestFinished(run.kill);
  const { code, stdout, stderr } = await run.exited;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const statuses = [...stdout.matchAll(/^ {2}GET \S+ (\d+)/gm)].map(([, status]) => Number(status));
  expect(statuses).toEqual([401, 200, 404, 200, 429]);
  expect(stdout).toContain('The orders of customer-1');
});
