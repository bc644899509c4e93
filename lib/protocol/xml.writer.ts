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
 * Writes a JSON-shaped value as one indented element. `$` is its text; `@class` and `@enabled` are
 * attributes. Inside `metadata` those are ordinary keys, but for the marker of an empty map.
 */
export function writeXmlElement(name: string, value: unknown, indent: string): string {
  const tag = escapeXmlName(name);
  if (!isFields(value)) return `${indent}<${tag}>${escapeXmlText(String(value))}</${tag}>`;
  if (name !== 'metadata' && typeof value.$ === 'number') {
    return `${indent}<${tag} enabled="${String(value['@enabled'])}">${value.$}</${tag}>`;
  }
  const javaClass = value['@class'];
  const opening = typeof javaClass === 'string' ? `${tag} class="${javaClass}"` : tag;
  const children = writeChildren(value, `${indent}  `);
  return children
    ? `${indent}<${opening}>\n${children}${indent}</${tag}>`
    : `${indent}<${opening}/>`;
}

function writeChildren(fields: Fields, indent: string): string {
  let xml = '';
  for (const [key, value] of Object.entries(fields)) {
    if (value !== undefined && key !== '@class') xml += `${writeXmlElement(key, value, indent)}\n`;
  }
  return xml;
}
