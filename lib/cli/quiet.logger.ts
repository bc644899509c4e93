import { ConsoleLogger } from '@nestjs/common';

const NEST_START_UP = new Set(['NestFactory', 'InstanceLoader', 'ExceptionHandler']);

/** Nest's logger, less the framework's start-up chatter. The command reports a failed start itself. */
export class QuietLogger extends ConsoleLogger {
  constructor() {
    super({ prefix: 'Eureka', colors: process.stdout.isTTY === true && !process.env.NO_COLOR });
  }

  override log(message: unknown, ...rest: unknown[]): void {
    if (!NEST_START_UP.has(String(rest.at(-1)))) super.log(message, ...rest);
  }

  override error(message: unknown, ...rest: unknown[]): void {
    if (!NEST_START_UP.has(String(rest.at(-1)))) super.error(message, ...rest);
  }
}
