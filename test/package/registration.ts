import { expect, onTestFinished } from 'vitest';
import { freePort } from '../support/ports.js';
import { ON_LOOPBACK, serviceUrlOf, startProcess } from '../support/processes.js';
import type { Project } from './project.js';
import { userEnv } from './run.js';

/** Starts the project's `npx eureka server`, and gives the variables that lead a client to it. */
export async function startServer(project: Project, env: NodeJS.ProcessEnv = {}) {
  const port = await freePort();
  const args = ['--no', '--', 'eureka', 'server', `--server.port=${port}`, ...ON_LOOPBACK];
  // The server is a grandchild of npx, so they get a process group to be stopped by.
  const server = startProcess('npx', args, {
    cwd: project.folder,
    env: userEnv(env),
    detached: true,
  });
  onTestFinished(async () => {
    if (server.child.exitCode === null) process.kill(-server.child.pid!, 'SIGKILL');
    await server.exited;
  });
  await serviceUrlOf(server);
  return {
    SPRING_APPLICATION_NAME: 'orders',
    EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: `http://127.0.0.1:${port}/eureka/`,
    EUREKA_CLIENT_SHUTDOWN_DRAIN: '0',
    EUREKA_INSTANCE_HOSTNAME: '127.0.0.1',
    EUREKA_INSTANCE_IPADDRESS: '127.0.0.1',
  };
}

/** Runs `main`, which must register, and leave the registry when its input ends. Gives its output. */
export async function expectToRegister(
  project: Project,
  main: string,
  env: { both?: NodeJS.ProcessEnv; client?: NodeJS.ProcessEnv } = {},
) {
  const settings = await startServer(project, env.both);
  const client = startProcess('node', [main], {
    cwd: project.folder,
    env: userEnv({ ...settings, ...env.both, ...env.client }),
  });
  onTestFinished(client.kill);
  const listing = async () => {
    const response = await fetch(`${settings.EUREKA_CLIENT_SERVICEURL_DEFAULTZONE}apps`);
    return response.text();
  };

  await client.printed(/Started on Node/);
  await expect.poll(listing).toMatch(/<app>ORDERS<\/app>.*<status>UP<\/status>/s);
  client.child.stdin.end();
  expect(await client.exited).toMatchObject({ code: 0 });
  expect(await listing()).not.toContain('ORDERS');
  return client.output.stdout;
}
