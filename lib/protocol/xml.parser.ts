import { SaxesParser } from 'saxes';
import { type Fields, isFields, MAX_NESTING } from './fields.js';
import { UnparsableError } from './protocol.error.js';
import { unescapeXmlName } from './xml-names.js';

const LIST_PARENTS: ReadonlyMap<string, string> = new Map([
  ['application', 'applications'],
  ['instance', 'application'],
]);

interface OpenElement {
  readonly name: string;
  readonly enabled: string | undefined;
  text: string;
  children?: Record<string, unknown>;
}

/** Reads XML into the shape of the same document in JSON, with all values as text. */
export function parseXml(text: string, root: string): Fields {
  const document: OpenElement = { name: '', enabled: undefined, text: '' };
  const ancestors: OpenElement[] = [];
  let current = document;

  const parser = new SaxesParser();
  const addText = (piece: string): void => void (current.text += piece);
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('doctype', () => {
    throw new UnparsableError('an XML body must not have a DOCTYPE');
  });
  parser.on('opentag', ({ name, attributes }) => {
    if (ancestors.push(current) > MAX_NESTING) {
      throw new UnparsableError(`the body is nested deeper than ${MAX_NESTING} levels`);
    }
    const key = current.name === 'metadata' ? unescapeXmlName(name) : name;
    current = { name: key, enabled: attributes.enabled, text: '' };
  });
  parser.on('closetag', () => {
    const closed = current;
    current = ancestors.pop() ?? document;
    addChild(current, closed);
  });
  parser.on('error', () => {
    throw new UnparsableError(`cannot parse the body as XML at ${parser.line}:${parser.column}`);
  });
  parser.write(text.trimStart()).close();

  const content = document.children?.[root];
  if (content === undefined) throw new UnparsableError(`the body must be <${root}>...</${root}>`);
  return isFields(content) ? content : {};
}

function addChild(parent: OpenElement, child: OpenElement): void {
  const siblings = (parent.children ??= Object.create(null) as Record<string, unknown>);
  const value = valueOf(child);
  const earlier = siblings[child.name];
  if (LIST_PARENTS.get(child.name) !== parent.name) siblings[child.name] = value;
  else if (Array.isArray(earlier)) earlier.push(value);
  else siblings[child.name] = [value];
}

function valueOf({ children, enabled, text }: OpenElement): unknown {
  if (children) return children;
  // The parser's text is a slice that would keep the whole body alive in a stored record.
  const ownText = Buffer.from(text).toString();
  return enabled === undefined ? ownText : { $: ownText, '@enabled': enabled };
}
