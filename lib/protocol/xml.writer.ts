import { type Fields, isFields } from './fields.js';
import { escapeXmlName } from './xml-names.js';

const REFERENCES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
  '\r': '&#xd;',
};

export function escapeXmlText(text: string): string {
  return text.replace(/[&<>"'\r]/g, (character) => REFERENCES[character] ?? character);
}

/**
 * Writes a JSON-shaped value as one element, on one line if there is no `indent`. `$` is its text;
 * `@class` and `@enabled` are attributes. Inside `metadata` those are ordinary keys, but for the
 * marker of an empty map.
 */
export function writeXmlElement(name: string, value: unknown, indent?: string): string {
  const margin = indent ?? '';
  const tag = escapeXmlName(name);
  if (!isFields(value)) return `${margin}<${tag}>${escapeXmlText(String(value))}</${tag}>`;
  if (name !== 'metadata' && typeof value.$ === 'number') {
    return `${margin}<${tag} enabled="${String(value['@enabled'])}">${value.$}</${tag}>`;
  }
  const javaClass = value['@class'];
  const opening = typeof javaClass === 'string' ? `${tag} class="${javaClass}"` : tag;
  const children = writeChildren(value, indent === undefined ? undefined : `${indent}  `);
  const lineEnd = indent === undefined ? '' : '\n';
  return children
    ? `${margin}<${opening}>${lineEnd}${children}${margin}</${tag}>`
    : `${margin}<${opening}/>`;
}

function writeChildren(fields: Fields, indent?: string): string {
  const lineEnd = indent === undefined ? '' : '\n';
  let xml = '';
  for (const [key, value] of Object.entries(fields)) {
    if (value !== undefined && key !== '@class')
      xml += writeXmlElement(key, value, indent) + lineEnd;
  }
  return xml;
}
