import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lexer, walkTokens } from 'marked';
import { root } from './entry-points.mjs';

/** A Markdown file's text, and its tokens of every depth in order. */
export function readPage(file) {
  const text = readFileSync(join(root, file), 'utf8');
  const tokens = [];
  void walkTokens(lexer(text), (token) => void tokens.push(token));
  return { file, text, tokens };
}

export const pages = readdirSync(join(root, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`)
  .concat('README.md', 'CONTRIBUTING.md')
  .map(readPage);
