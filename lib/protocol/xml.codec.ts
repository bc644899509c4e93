import type { Codec, ListingLayout } from './codec.js';
import type { Fields } from './fields.js';
import type { InstanceInfo } from './instance.js';
import { compactFields, fullFields } from './instance.writer.js';
import { parseXml } from './xml.parser.js';
import { escapeXmlText, writeXmlElement } from './xml.writer.js';

/** XML differs from JSON in the spelling of one key. */
export function fullXmlFields(instance: InstanceInfo): Fields {
  return Object.fromEntries(
    Object.entries(fullFields(instance)).map(([key, value]) => [
      key === 'overriddenStatus' ? 'overriddenstatus' : key,
      value,
    ]),
  );
}

function applications(compact: boolean, indent: string): Omit<ListingLayout, 'head' | 'tail'> {
  const fieldsOf = compact ? compactFields : fullXmlFields;
  const lineEnd = indent ? '\n' : '';
  return {
    openApplication: (name) =>
      `${indent}<application>\n${indent}  <name>${escapeXmlText(name)}</name>\n`,
    instance: (instance) => `${writeXmlElement('instance', fieldsOf(instance), `${indent}  `)}\n`,
    closeApplication: `${indent}</application>${lineEnd}`,
  };
}

export const xmlCodec: Codec = {
  contentType: 'application/xml',
  parse: parseXml,
  writeInstance: (instance) => writeXmlElement('instance', fullXmlFields(instance), ''),
  listing: (compact) => ({
    ...applications(compact, '  '),
    head: (version, hashCode) =>
      `<applications>\n  <versions__delta>${version}</versions__delta>\n` +
      `  <apps__hashcode>${hashCode}</apps__hashcode>\n`,
    tail: '</applications>',
  }),
  application: (compact) => ({ ...applications(compact, ''), head: () => '', tail: '' }),
};
