import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, it } from 'vitest';
import { ROOT } from '../support/processes.js';
import { nestApp } from './nest-app.js';
import { appFile, locked, Project } from './project.js';
import { startServer } from './registration.js';
import { run } from './run.js';

const NEST = ['@nestjs/common', '@nestjs/core', '@nestjs/microservices'];
const NEST_11 = ['@nestjs/common@11.2.14', '@nestjs/core@11.2.14', '@nestjs/microservices@11.2.12'];
const source = appFile('microservices.ts');

it.each([
  { nest: 11, file: 'main.cts', packages: NEST_11, grpc: '1.14.0' },
  { nest: 12, file: 'main.mts', packages: locked(...NEST), grpc: '1.14.7' },
])(
  'calls by name on Nest $nest, over TCP without grpc-js',
  async ({ nest, file, packages, grpc }) => {
    const project = new Project(`microservices-${nest}`);
    project.write({
      'tsconfig.json': nestApp['tsconfig.json'],
      'greeter.proto': readFileSync(join(ROOT, 'test/fixtures/grpc/greeter.proto'), 'utf8'),
      [`src/${file}`]: source,
    });
    await project.install(inject('tarball'), ...packages, ...locked('typescript', '@types/node'));
    await project.npx('tsc');
    const env = await startServer(project);
    const main = `dist/${file.replace(/ts$/, 'js')}`;
    const call = async (transport: string) => {
      const { stdout } = await run(project.folder, 'node', [main, transport], env);
      expect(stdout).toContain(`Hello over ${transport}`);
      expect(stdout).not.toMatch(/WARN|ERROR/);
    };

    await call('tcp');
    await project.install(`@grpc/grpc-js@${grpc}`, ...locked('@grpc/proto-loader'));
    await call('grpc');
  },
);
