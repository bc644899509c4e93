import type { Codec, ListingLayout } from './codec.js';
import { type Fields, isFields } from './fields.js';
import { compactFields, fullFields } from './instance.writer.js';
import { checkJsonShape } from './json-shape.js';
import { UnparsableError } from './protocol.error.js';

const BYTE_ORDER_MARK = 0xfeff;

export function parseJson(text: string, maxObjects: number = Infinity): unknown {
  checkJsonShape(text, maxObjects);
  return parseCheckedJson(text);
}

/** For text whose nesting is known to be within the limit. */
export function parseCheckedJson(text: string): unknown {
  try {
    return JSON.parse(text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text);
  } catch {
    // The parser's own message quotes the text, which may hold secrets.
    throw new UnparsableError('cannot parse the body as JSON');
  }
}

function listing(compact: boolean): ListingLayout {
  const fieldsOf = compact ? compactFields : fullFields;
  return {
    head: (version, hashCode) =>
      `{"applications":{"versions__delta":"${version}","apps__hashcode":"${hashCode}","application":[`,
    openApplication: (name, isFirst) =>
      `${isFirst ? '' : ','}{"name":${JSON.stringify(name)},"instance":[`,
    instance: (instance, isFirst) => (isFirst ? '' : ',') + JSON.stringify(fieldsOf(instance)),
    closeApplication: ']}',
    tail: ']}}',
  };
}

export const jsonCodec: Codec = {
  contentType: 'application/json',
  parse(text: string, root: string): Fields {
    const document = parseJson(text);
    const content = isFields(document) ? document[root] : undefined;
    if (!isFields(content)) throw new UnparsableError(`the body must be {"${root}": {...}}`);
    return content;
  },
  writeInstance: (instance) => JSON.stringify({ instance: fullFields(instance) }),
  listing,
  application: (compact) => ({ ...listing(compact), head: () => '{"application":', tail: '}' }),
  unparsable: '{"error": "cannot parse request body"}',
};
