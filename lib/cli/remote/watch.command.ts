import { ConsoleLogger } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { CacheRefreshedEvent } from '../../client/client.events.js';
import { EurekaClient } from '../../client/discovery/eureka-client.js';
import { EurekaClientModule } from '../../client/eureka-client.module.js';
import { EurekaEvents } from '../../common/eureka-events.js';
import { keyOfRecord } from '../../protocol/instance-key.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { ExitCode, printLine, untilStopped } from '../command.js';
import { renderTable } from '../table.js';
import { cellsOf, rowOf } from './instance-row.js';
import { readInvocation } from './invocation.js';
import { fetchInstances } from './remote-registry.js';

type Happening = 'present' | 'added' | 'changed' | 'removed';

/** Outages go to standard error, so that the output stays fit for a pipe. */
class OutageLogger extends ConsoleLogger {
  override log(): void {}

  override warn(message: unknown): void {
    process.stderr.write(`${String(message)}\n`);
  }
}

export async function run(args: readonly string[]): Promise<number> {
  const { words: services, json, config } = readInvocation(args, 0, Infinity);
  // One fetch first, to report a wrong URL or login. The client would retry for ever.
  await fetchInstances(config);
  // Spring's server has no stream, and Spring's default of 30 s is too slow to look at.
  const defaults = { 'eureka.client.registry-fetch-interval-seconds': 2 };
  const options = { client: { services }, config: { ...config, defaults } };
  const stopped = untilStopped();
  const app = await NestFactory.createApplicationContext(EurekaClientModule.forRoot(options), {
    logger: new OutageLogger(),
    abortOnError: false,
  });

  const print = (event: Happening, instance: InstanceInfo): void => {
    const [time, row] = [new Date().toISOString(), rowOf(instance)];
    const line = [time, event.padEnd(7), ...cellsOf(row)];
    printLine(json ? JSON.stringify({ time, event, ...row }) : renderTable([line]));
  };
  let known = new Map<string, InstanceInfo>();
  const printChanges = (ifNew: Happening): void => {
    const all = app
      .get(EurekaClient)
      .getApplications()
      .flatMap(({ instances }) => instances);
    const current = new Map(all.map((instance) => [keyOfRecord(instance), instance]));
    for (const [key, instance] of known) if (!current.has(key)) print('removed', instance);
    for (const [key, instance] of current) {
      if (known.get(key) !== instance) print(known.has(key) ? 'changed' : ifNew, instance);
    }
    known = current;
  };
  printChanges('present');
  app.get(EurekaEvents).on(CacheRefreshedEvent, () => printChanges('added'));
  await stopped;
  await app.close();
  return ExitCode.ok;
}
