import { Comment, Pair, parseLines } from 'dot-properties';
import { type Layer, type Property, textProperty } from '../property.js';

/** The documents of a .properties file, which a `#---` line separates. */
export function parseProperties(text: string, label: string): Layer[] {
  const documents: Property[][] = [[]];
  let line = 1;
  let counted = 0;
  for (const node of parseLines(text, true)) {
    for (; counted < node.range[0]; counted++) if (text[counted] === '\n') line++;
    if (node instanceof Comment && /^[#!]---\s*$/.test(node.comment)) documents.push([]);
    if (!(node instanceof Pair)) continue;
    // Java keeps spaces after a value; nobody means them, unless they are escaped.
    const isEscaped = /\\(?:\s|u0020|[tn])\s*$/.test(text.slice(node.range[0], node.range[3]));
    const value = isEscaped ? node.value : node.value.trimEnd();
    documents.at(-1)?.push(textProperty(node.key.trim(), value, `${label}:${line}`));
  }
  return documents;
}
