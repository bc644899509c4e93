import { SaxesParser } from 'saxes';
import { escapeXmlText } from '../../../lib/protocol/xml.writer.js';

/** What the servers' own clocks become. Zero, and the small times that the tests send, stay. */
const SOME_TIME = '1111111111111';
const LISTS = new Set(['application', 'instance']);

/** Evens out times and the counter of a delta, and changes no other byte. */
export function withoutClocks(body: string, path: string) {
  const text = body.replace(/(?<=Timestamp(?:":"?|>))\d{13}/g, SOME_TIME);
  return path.includes('apps/delta') ? text.replace(/(?<=versions__delta(?:":"|>))\d+/, '0') : text;
}

/** Also sorts apps, instances and metadata. Key order, value types and XML's indentation stay. */
export function normalise(body: string, path = '') {
  const text = withoutClocks(body, path);
  if (/^\{"(?:applications?|instance|responseList)"/.test(text)) {
    return JSON.stringify(JSON.parse(text, sortJson));
  }
  return /^<(?:applications?|instance)>/.test(text) ? sortXml(text) : text;
}

function sortedBy<Item>(items: Item[], textOf: (item: Item) => string) {
  return items.toSorted((a, b) => (textOf(a) < textOf(b) ? -1 : 1));
}

function sortJson(key: string, value: unknown) {
  if (LISTS.has(key) && Array.isArray(value))
    return sortedBy(value, (item) => JSON.stringify(item));
  if (key !== 'metadata') return value;
  return Object.fromEntries(sortedBy(Object.entries(value as object), ([name]) => name));
}

function sortXml(xml: string) {
  const open = [{ name: '', children: [] as { name: string; xml: string }[], text: '' }];
  const parser = new SaxesParser();
  parser.on('text', (text) => (open.at(-1)!.text += escapeXmlText(text)));
  parser.on('opentag', ({ name }) => open.push({ name, children: [], text: '' }));
  parser.on('closetag', ({ name, attributes, isSelfClosing }) => {
    const { children, text } = open.pop()!;
    const isUnordered = (child: { name: string }) => name === 'metadata' || LISTS.has(child.name);
    const sorted = sortedBy(children.filter(isUnordered), (child) => child.xml);
    const inner = children.map((child) => (isUnordered(child) ? sorted.shift()! : child).xml);
    const tag = [
      name,
      ...Object.entries(attributes).map(([key, value]) => `${key}="${value}"`),
    ].join(' ');
    const element = isSelfClosing ? `<${tag}/>` : `<${tag}>${inner.join('')}${text}</${name}>`;
    const parent = open.at(-1)!;
    parent.children.push({ name, xml: parent.text + element });
    parent.text = '';
  });
  parser.write(xml).close();
  return open[0]!.children[0]!.xml;
}
