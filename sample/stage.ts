import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const PATIENCE_MS = 60_000;

export interface Actor {
  /** Resolves with the next line of output that matches. */
  says(pattern: RegExp): Promise<RegExpExecArray>;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Runs the apps of one sample as processes, and shows what each prints. */
export class Stage {
  private readonly actors: Actor[] = [];

  private constructor(private readonly sample: string) {}

  /** Runs the script, then stops every app, the last one first. */
  static async play(sample: string, script: (stage: Stage) => Promise<void>): Promise<void> {
    const stage = new Stage(sample);
    try {
      await script(stage);
    } finally {
      for (const actor of stage.actors.reverse()) await actor.stop();
    }
  }

  narrate(text: string): void {
    process.stdout.write(`\n${text}\n`);
  }

  /** Each app runs in its own folder, where it finds its application.yml. */
  start(name: string, folder: string, env: Record<string, string> = {}): Actor {
    const child = spawn(
      process.execPath,
      [join(import.meta.dirname, this.sample, folder, 'main.js')],
      {
        cwd: join(import.meta.dirname, '..', this.sample, folder),
        env: { ...process.env, ...env },
        stdio: ['ignore', 'pipe', 'inherit'],
      },
    );
    const exited = once(child, 'exit');
    const unread: string[] = [];
    const lines = createInterface(child.stdout).on('line', (line) => {
      unread.push(line);
      process.stdout.write(`  ${name.padEnd(10)} | ${line}\n`);
    });
    const actor: Actor = {
      async says(pattern) {
        const signal = AbortSignal.timeout(PATIENCE_MS);
        for (;;) {
          if (unread.length === 0) await once(lines, 'line', { signal });
          const match = pattern.exec(unread.shift() ?? '');
          if (match) return match;
        }
      },
      async stop(signal = 'SIGTERM') {
        child.kill(signal);
        await exited;
      },
    };
    this.actors.push(actor);
    return actor;
  }
}
