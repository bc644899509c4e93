import { beforeAll, expect, inject, it } from 'vitest';
import { nestApp } from './nest-app.js';
import { Project } from './project.js';
import { expectToRegister, startServer } from './registration.js';
import { run } from './run.js';

const NEST = ['common', 'core', 'platform-express', 'testing'].map(
  (name) => `@nestjs/${name}@11.2.14`,
);
const TOOLS = ['typescript@5.9.3', '@types/node@22.20.8', 'jest@30.5.2', 'ts-jest@29.4.15'];
// Left to itself npm picks version 12, which is ESM only, and Jest cannot load that.
const COMMONJS_AXIOS = '@nestjs/axios@4.0.1';

// An app has these for its own reasons, and npm refuses to install beside a peer that is out of range.
const OLDER_OPTIONAL_PEERS = ['ioredis@5.11.1', 'undici@6.21.3'];

const JEST_SPEC = `
import { Test } from '@nestjs/testing';
import { AppModule, Checkout } from './app.module';
import './entry-points';

it('registers and finds itself', async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  const app = module.createNestApplication();
  await app.listen(0, '127.0.0.1');
  const { discovery } = app.get(Checkout);
  while (discovery.getInstances('orders').length === 0) {
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  expect(discovery.getServices()).toContain('orders');
  await app.close();
}, 60_000);
`;

const SCHEDULE_SPEC = `
import { ScheduleModule, SchedulerRegistry } from '@nestjs/schedule';
import { Test } from '@nestjs/testing';
import { AppModule } from './app.module';

it('lists the heartbeat', async () => {
  const imports = [AppModule, ScheduleModule.forRoot()];
  const app = (await Test.createTestingModule({ imports }).compile()).createNestApplication();
  await app.listen(0, '127.0.0.1');
  const scheduler = app.get(SchedulerRegistry);
  while (!scheduler.getIntervals().includes('eureka.heartbeat')) {
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  await app.close();
  expect(scheduler.getIntervals()).toEqual([]);
}, 60_000);
`;

const project = new Project('nest-11', {
  jest: {
    moduleFileExtensions: ['js', 'json', 'ts'],
    rootDir: 'src',
    testRegex: '.*\\.spec\\.ts$',
    transform: { '^.+\\.(t|j)s$': 'ts-jest' },
    testEnvironment: 'node',
  },
});

beforeAll(async () => {
  project.write({ ...nestApp, 'src/app.spec.ts': JEST_SPEC });
  await project.install(
    inject('tarball'),
    ...NEST,
    ...TOOLS,
    COMMONJS_AXIOS,
    ...OLDER_OPTIONAL_PEERS,
  );
});

it('registers a CommonJS app', async () => {
  await project.npx('tsc');
  await expectToRegister(project, 'dist/main.js');
});

it('runs under the Jest set-up of `nest new`', async () => {
  const { stderr } = await run(project.folder, 'npx', ['--no', '--', 'jest'], {
    ...(await startServer(project)),
    EUREKA_CLIENT_REGISTRYFETCHINTERVALSECONDS: '1',
  });

  expect(stderr).toMatch(/Tests: +1 passed, 1 total/);
  expect(stderr).not.toContain('did not exit');
});

it.each(['5.0.0', '6.1.3'])('puts its jobs in @nestjs/schedule %s under Jest', async (version) => {
  await project.install(`@nestjs/schedule@${version}`);
  project.write({ 'src/schedule.spec.ts': SCHEDULE_SPEC });
  const jest = ['--no', '--', 'jest', 'schedule'];
  const { stderr } = await run(project.folder, 'npx', jest, await startServer(project));

  expect(stderr).toMatch(/Tests: +1 passed, 1 total/);
  expect(stderr).not.toContain('did not exit');
});

it('compiles with the module resolution of older apps', async () => {
  const node10 = ['--module', 'commonjs', '--moduleResolution', 'node10'];
  const { stdout } = await project.npx('tsc', '--noEmit', '--skipLibCheck', 'false', ...node10);

  expect(stdout).toBe('');
});
