import { expect, it, onTestFinished } from 'vitest';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { eureka } from '../support/processes.js';

async function start(peers: string[] = []) {
  const registry = await startPeer(peers);
  await registry.register('orders', 'a', { metadata: { zone: 'a', version: '4.1' } });
  await registry.register('orders', 'b', { metadata: { zone: 'b', version: '4.10' } });
  const begin = (...args: string[]) => eureka([...args, '--url', registry.url]);
  return { ...registry, begin, run: (...args: string[]) => begin(...args).exited };
}

it('drains, refuses, restores and edits, and the history says who and why', async () => {
  const { run, record } = await start();
  expect((await run('drain', '--zone=a', '--reason=new kernel')).stdout.split('\n')).toEqual([
    '1 of 1 matching instances were drained',
    '  ORDERS  a  was UP',
    'APP     INSTANCES  UP BEFORE  UP AFTER',
    'ORDERS  2          2          1',
    '',
  ]);
  const [refused, preview, empty, filtered] = await Promise.all([
    run('drain', 'orders'),
    run('drain', 'orders', '--preview', '--force'),
    run('drain', 'orders', '--force', '--zone='),
    run('instances', '--status=out-of-service,down', '--metadata=version=4.1', '--json'),
  ]);
  expect(refused).toMatchObject({ code: 5, stderr: expect.stringContaining('--force') });
  expect(preview).toMatchObject({ code: 0, stdout: expect.stringContaining('would be drained') });
  expect(empty.code).toBe(2);
  expect(JSON.parse(filtered.stdout)).toMatchObject([{ id: 'a' }]);
  expect((await record('ORDERS', 'b')).status).toBe('UP');

  // Unlike a drain, this takes out the last instance too.
  expect(await run('status', 'orders', 'b', 'DOWN', '--reason=tést')).toMatchObject({
    code: 0,
    stderr: '',
  });
  await Promise.all([run('restore', 'orders'), run('metadata', 'orders', 'b', '--weight=7')]);
  const { stdout } = await run('history', 'orders', '--operators', '--since=1h');
  expect(stdout).toMatch(
    /a +UP -> OUT_OF_SERVICE \(override\) +anonymous at 127.0.0.1: new kernel\n.*: tést\n/,
  );
  expect(stdout).toContain('OUT_OF_SERVICE -> UP (override removed)');
  expect(stdout).toContain('metadata weight: (none) -> 7');
}, 60_000);

it('waits for instances or gives up, and lists the peers', async () => {
  const peers = (await freePorts(1)).map(serviceUrlAt);
  const { run, begin, register, bootstrap } = await start(peers);
  await bootstrap.whenOpen();
  const waiting = begin('wait', 'orders', '--version=4.1', '--count=2', '--json');
  onTestFinished(waiting.kill);
  const [late, listed] = await Promise.all([
    run('wait', 'orders', '--count=3', '--timeout=1s'),
    run('peers'),
  ]);
  expect(late).toMatchObject({ code: 6, stderr: expect.stringContaining('Gave up after 1 s') });
  expect(listed.stdout).toMatch(new RegExp(`${peers[0]} +unavailable .*ECONNREFUSED`));
  await register('orders', 'c', { metadata: { version: '4.1' } });
  const { code, stdout } = await waiting.exited;
  expect([code, JSON.parse(stdout)]).toMatchObject([0, [{ id: 'a' }, { id: 'c' }]]);
}, 60_000);
