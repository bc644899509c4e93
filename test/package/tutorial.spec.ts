import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, it, onTestFinished } from 'vitest';
import { freePort } from '../support/ports.js';
import { ROOT, startProcess } from '../support/processes.js';
import { locked, Project, readJson } from './project.js';
import { run, userEnv } from './run.js';
import { type Command, readTutorial, type Step } from './tutorial-page.js';

/** What the Nest CLI needs to build. The template's linter, formatter and deploy tool are left out. */
const BUILD_TOOLS = ['typescript', '@types/node'];
const NEST_CLI = join(ROOT, 'node_modules/.bin/nest');
const CALLERS = 4;
/** Keeps curl from a proxy that the machine may have set. */
const DIRECT = { no_proxy: '127.0.0.1' };

const home = new Project('tutorial');

/** Step 1, with this checkout's Nest CLI, the tarball, and one install for both projects. */
async function createProjects({ commands: [command] }: Step) {
  const installed: string[] = [];
  for (const line of command!.script.split('\n')) {
    const flags = /^npx @nestjs\/cli@12 (new .+)$/.exec(line)?.[1]!.split(' ');
    const project = /^\(cd (\w+) && npm install nest-cloud-eureka\)$/.exec(line)?.[1];
    if (flags) {
      await run(home.folder, NEST_CLI, [...flags, '--skip-install', '--skip-git']);
    } else if (project) {
      installed.push(project);
    } else {
      throw new Error(`The test does not know this command: ${line}`);
    }
  }

  const [first, second] = installed.map((name) => join(home.folder, name));
  const template = readJson(first!, 'package.json');
  home.write({ [`${installed[0]}/package.json`]: { ...template, devDependencies: {} } });
  const packages = locked(...Object.keys(template.dependencies), ...BUILD_TOOLS);
  await run(first!, 'npm', ['install', inject('tarball'), ...packages]);
  symlinkSync(NEST_CLI, join(first!, 'node_modules/.bin/nest'));
  symlinkSync(join(first!, 'node_modules'), join(second!, 'node_modules'));
}

async function openTerminal({ script, prints }: Command) {
  // A process group of its own, so that the shell's children end with it.
  const options = { cwd: home.folder, env: userEnv(DIRECT), detached: true };
  const terminal = startProcess('bash', ['-ec', script], options);
  onTestFinished(async () => {
    const { exitCode, signalCode, pid } = terminal.child;
    if (exitCode === null && signalCode === null) process.kill(-pid!, 'SIGKILL');
    await terminal.exited;
  });
  for (const line of prints) await terminal.printed(line);
  return terminal;
}

/** Writes a step's files and runs its commands. Gives the terminals that it opened. */
async function follow({ files, commands }: Step) {
  home.write(files);
  const terminals = [];
  for (const command of commands) {
    if (command.keepsRunning) terminals.push(await openTerminal(command));
    else await run(home.folder, 'bash', ['-ec', command.script], DIRECT);
  }
  return terminals;
}

/** Calls without a pause, unlike the page's loop, so that the kill meets calls under way. */
function keepCalling(url: string) {
  const failures: string[] = [];
  let answers = 0;
  let isStopped = false;
  const callers = Array.from({ length: CALLERS }, async () => {
    while (!isStopped) {
      try {
        const response = await fetch(url);
        const body = await response.text();
        if (!response.ok) failures.push(body);
      } catch (error) {
        failures.push(String(error));
      }
      answers++;
    }
  });
  const stop = async () => {
    isStopped = true;
    await Promise.all(callers);
  };
  onTestFinished(stop);
  const more = (count: number) => expect.poll(() => answers).toBeGreaterThan(answers + count);
  return { failures, more, stop };
}

it('runs the tutorial, and no call fails when a provider is killed', async () => {
  const ports = {
    8761: await freePort(),
    3000: await freePort(),
    3001: await freePort(),
    3002: await freePort(),
  };
  const read = async (path: string) =>
    (await fetch(`http://127.0.0.1:${ports[8761]}${path}`)).text();
  const listing = () => read('/eureka/apps/STOCK');
  const steps = readTutorial(ports);
  expect(steps).toHaveLength(8);
  const [create, registry, provider, startTwice, caller, call, kill, useFile] = steps;

  await createProjects(create!);
  await follow(registry!);
  await follow(provider!);
  const [victim] = await follow(startTwice!);
  expect(await read('/')).toContain('<title>Eureka</title>');
  await follow(caller!);
  const [loop] = await follow(call!);

  const calls = keepCalling(`http://127.0.0.1:${ports[3000]}/products/7`);
  await calls.more(50);
  await follow(kill!);
  await victim!.exited;
  await expect.poll(listing).toContain('<status>DOWN</status>');
  await calls.more(50);
  await calls.stop();
  expect(calls.failures).toEqual([]);

  loop!.output.stdout = '';
  await follow(useFile!);
  expect(await listing()).toContain('<version>2</version>');
  await loop!.printed(new RegExp(`"port":"${ports[3001]}"`));
  expect(loop!.child.exitCode).toBeNull();
});
