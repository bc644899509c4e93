export const ExitCode = { ok: 0, failed: 1, usage: 2 } as const;

/** A subcommand's module. `run` resolves to the exit code. */
export interface Command {
  run(args: readonly string[]): number | Promise<number>;
}

/** The command line itself is wrong. */
export class UsageError extends Error {}

export function printLine(text: string): void {
  process.stdout.write(`${text}\n`);
}
