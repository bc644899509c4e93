#!/usr/bin/env node
import { CommandError, ExitCode } from './command.js';
import { runCommandLine } from './commands.js';

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(ExitCode.ok);
});

runCommandLine(process.argv.slice(2)).then(
  (exitCode) => (process.exitCode = exitCode),
  async (error: unknown) => {
    const message = error instanceof Error ? error.message : String(error);
    await Promise.all([write(process.stdout, ''), write(process.stderr, `eureka: ${message}\n`)]);
    // Nest gives no app to close after a failed start, so its timers would keep the process alive.
    process.exit(error instanceof CommandError ? error.exitCode : ExitCode.failed);
  },
);

/** Resolves once the text, and all that was written before it, has left the process. */
function write(stream: NodeJS.WriteStream, text: string): Promise<unknown> {
  return new Promise((resolve) => stream.write(text, resolve));
}
