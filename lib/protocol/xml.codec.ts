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

type Applications = Omit<ListingLayout, 'head' | 'tail'>;

function fullApplications(indent: string): Applications {
  const lineEnd = indent ? '\n' : '';
  return {
    openApplication: (name) =>
      `${indent}<application>\n${indent}  <name>${escapeXmlText(name)}</name>\n`,
    instance: (instance) =>
      `${writeXmlElement('instance', fullXmlFields(instance), `${indent}  `)}\n`,
    closeApplication: `${indent}</application>${lineEnd}`,
  };
}

/** Java writes the compact form without any white space. */
const COMPACT_APPLICATIONS: Applications = {
  openApplication: (name) => `<application><name>${escapeXmlText(name)}</name>`,
  instance: (instance) => writeXmlElement('instance', compactFields(instance)),
  closeApplication: '</application>',
};

export const xmlCodec: Codec = {
  contentType: 'application/xml',
  parse: parseXml,
  writeInstance: (instance) => writeXmlElement('instance', fullXmlFields(instance), ''),
  listing(compact) {
    const [indent, lineEnd] = compact ? ['', ''] : ['  ', '\n'];
    return {
      ...(compact ? COMPACT_APPLICATIONS : fullApplications(indent)),
      head: (version, hashCode) =>
        `<applications>${lineEnd}${indent}<versions__delta>${version}</versions__delta>${lineEnd}` +
        `${indent}<apps__hashcode>${hashCode}</apps__hashcode>${lineEnd}`,
      tail: '</applications>',
    };
  },
  application: (compact) => ({
    ...(compact ? COMPACT_APPLICATIONS : fullApplications('')),
    head: () => '',
    tail: '',
  }),
  unparsable: '<error><message>cannot parse request body</message></error>',
};
