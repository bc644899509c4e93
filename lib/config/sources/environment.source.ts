import { join } from 'node:path';
import { parse } from 'dotenv';
import { type Layer, type Property, textProperty } from '../property.js';
import { SettingsError } from '../settings.error.js';
import { cloudFoundryLayer } from './cloud-foundry.source.js';
import { objectLayer } from './object.source.js';
import { readTextFile } from './text-file.js';

const DOT_ENV = '.env';

/** The environment, then `.env`, then what Cloud Foundry says. */
export function environmentLayers(
  env: Record<string, string | undefined>,
  directory: string,
): Layer[] {
  const text = readTextFile(join(directory, DOT_ENV), DOT_ENV) ?? '';
  const inFile = parse(text);
  const lines = new Map(
    text.split('\n').map((line, index) => [/^\s*(?:export\s+)?([\w.-]+)/.exec(line)?.[1], index]),
  );
  const fromFile = Object.entries(inFile).map(([name, value]) =>
    // The shell's `${NAME:-fallback}` is usual in such a file.
    variable(name, value.replace(/(\$\{\w+:)-/g, '$1'), `.env:${(lines.get(name) ?? 0) + 1}`),
  );
  // `ConfigModule` copies the file into the environment; the file remains the origin.
  const fromEnvironment = Object.entries(env).flatMap(([name, value]) =>
    value === undefined || value === inFile[name]
      ? []
      : variable(name, value, `environment ${name}`),
  );
  return [fromEnvironment, [...fromFile, ...skippedLines(text, inFile)], cloudFoundryLayer(env)];
}

/** Flags of the form `--key=value`. A bare `--key` is true, and a repeated key makes a list. */
export function flagLayer(args: readonly string[]): Layer {
  const values = new Map<string, string[]>();
  for (const arg of args) {
    const [, name, value = 'true'] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (name) values.set(name, [...(values.get(name) ?? []), value]);
  }
  return [...values].map(([name, texts]) => ({
    ...textProperty(name, texts.join(','), `flag --${name}`),
    isFlag: true,
  }));
}

/** The keys inside `SPRING_APPLICATION_JSON`. */
export function jsonLayer(source: Property | undefined): Layer {
  if (!source?.text?.trim()) return [];
  let tree: unknown;
  try {
    tree = JSON.parse(source.text);
  } catch {
    // The parser's message quotes the text, which may hold a secret.
  }
  if (typeof tree !== 'object' || tree === null || Array.isArray(tree)) {
    throw new SettingsError(`${source.origin}: spring.application.json must be a JSON object`);
  }
  return objectLayer(tree, source.origin).map((property) => ({ ...property, raw: undefined }));
}

/** dotenv passes over a line that it cannot read. Such a line sets nothing, and holds a slip. */
function skippedLines(text: string, parsed: Record<string, string>): Property[] {
  return text.split('\n').flatMap((line, index) => {
    const name = /^(?:\s*(?:export|set|ENV)\s|\$env:)?[^\w#]*(\w[\w.-]*)/.exec(line)?.[1];
    if (name === undefined || Object.hasOwn(parsed, name)) return [];
    const origin = `.env:${index + 1}`;
    const slip = { origin, key: name, advice: `this line is ignored; write it as ${name}=value` };
    return { name: '', path: [], origin, isContainer: true, slip };
  });
}

function variable(name: string, text: string, origin: string): Property {
  if (name.includes('.')) return textProperty(name, text, origin);
  return { name, path: name.replace(/_+$/, '').split(/_+/), text, origin, isVariable: true };
}
