import { Global, Logger, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { BARE_HTTP_SERVER } from '../host/http-host.js';
import { Settings } from '../config/settings.js';
import { RemoteAnswers } from '../config/sources/remote-answers.js';
import { loadSources } from '../config/sources/sources.js';
import { EurekaServerModule } from '../server/eureka-server.module.js';
import { ServerSettings } from '../server/server-settings.js';
import { asksForAws } from './asks-for-aws.js';
import { ExitCode, untilStopped } from './command.js';
import { Listener } from './listener.js';
import { QuietLogger } from './quiet.logger.js';
import { serverConfigOf } from './server-config.js';
import { keepYoungGenerationSmall } from './young-generation.js';

@Global()
@Module({
  providers: [
    Listener,
    { provide: BARE_HTTP_SERVER, inject: [Listener], useFactory: ({ server }: Listener) => server },
  ],
  exports: [BARE_HTTP_SERVER],
})
class RegistryCommandModule {}

export async function run(args: readonly string[]): Promise<number> {
  const config = { ...serverConfigOf(args), fetched: new RemoteAnswers() };
  const imports = [EurekaServerModule.forRoot({ config })];
  if (asksForAws(new Settings(await loadSources(config)))) {
    const { EurekaAwsModule } = await import('../aws/index.js');
    imports.push(EurekaAwsModule.forRoot());
  }
  const app = await NestFactory.createApplicationContext(
    { module: RegistryCommandModule, imports },
    { logger: new QuietLogger(), abortOnError: false },
  );
  try {
    keepYoungGenerationSmall();
    const stopped = untilStopped();
    const origin = await app.get(Listener).listen();
    const { contextPath } = app.get(ServerSettings);
    new Logger('EurekaServer').log(`The registry is at ${origin}${contextPath}/eureka/`);
    await stopped;
  } finally {
    await app.close();
  }
  return ExitCode.ok;
}
