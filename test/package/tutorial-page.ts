import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lexer } from 'marked';
import { inject } from 'vitest';

export interface Command {
  script: string;
  /** It has a terminal of its own, and runs until it is stopped. */
  keepsRunning: boolean;
  /** One pattern for each line of the output that the page shows. */
  prints: RegExp[];
}

export interface Step {
  files: Record<string, string>;
  commands: Command[];
}

function patternOf(line: string) {
  return new RegExp(line.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replace('<machine>', '.+'));
}

/** The tutorial's code blocks by heading, with other ports in place of the page's. */
export function readTutorial(ports: Record<string, number>) {
  const page = readFileSync(join(inject('clone'), 'docs/tutorial.md'), 'utf8');
  const text = page.replace(/\b\d{4}\b/g, (port) => String(ports[port] ?? port));
  const steps = new Map<string, Step>();
  let step: Step = { files: {}, commands: [] };
  for (const token of lexer(text)) {
    if (token.type === 'heading') steps.set(token.text, (step = { files: {}, commands: [] }));
    if (token.type !== 'code') continue;
    const code: string = token.text;
    if (token.lang === 'sh') {
      const keepsRunning = code.startsWith('# In a new terminal');
      step.commands.push({ script: code, keepsRunning, prints: [] });
    } else if (token.lang === 'text') {
      step.commands.at(-1)!.prints = code.split('\n').map(patternOf);
    } else {
      const path = /^(?:\/\/|#) (\S+)\n/.exec(code)?.[1];
      if (!path) throw new Error(`This block does not begin with its file's name:\n${code}`);
      step.files[path] = code;
    }
  }
  return [...steps.values()].filter(
    ({ files, commands }) => Object.keys(files).length + commands.length > 0,
  );
}
