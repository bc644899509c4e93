import { ProtocolError } from '../../protocol/protocol.error.js';
import type { ServerNode } from '../server-node.js';

/**
 * The heap that one parsed value may take, with its key and the copy that the record reader makes.
 */
const BYTES_PER_VALUE = 160;
/** An upper bound on the values in a record, not counting its metadata. */
const VALUES_PER_RECORD = 100;
const USUAL_BATCH_ITEMS = 250;
const XML_VALUE = /[<&]|=\s*["']/g;

/**
 * Refuses a body that has too many values, before it is parsed. The limit on its size is not
 * enough, because a small value takes ten times its text or more once parsed.
 */
export function checkParsingCost(
  text: string,
  contentType: string,
  { store, config }: ServerNode,
): void {
  const { maxBatchItems, maxMetadataEntries } = config.limits;
  const byMemory = Math.floor(store.budget.parsing / BYTES_PER_VALUE);
  const byItems = Math.max(
    maxBatchItems * VALUES_PER_RECORD,
    USUAL_BATCH_ITEMS * (VALUES_PER_RECORD + maxMetadataEntries),
  );
  const limit = Math.min(byMemory, byItems);
  if (text.length <= limit) return;
  const count = contentType.endsWith('xml') ? countXmlValues : countJsonValues;
  if (count(text, limit) <= limit) return;
  const key = byMemory < byItems ? 'max-registry-bytes' : 'max-batch-items';
  throw new ProtocolError(`The body has more than ${limit} values (eureka.server.limits.${key})`);
}

function countJsonValues(text: string, limit: number): number {
  let count = 0;
  let isInString = false;
  for (let at = 0; at < text.length && count <= limit; at++) {
    const character = text[at];
    if (character === '"') isInString = !isInString;
    else if (character === '\\') at++;
    else if (!isInString && (character === ',' || character === '{' || character === '[')) count++;
  }
  return count;
}

/** Tags, references and attributes. */
function countXmlValues(text: string, limit: number): number {
  const matches = text.matchAll(XML_VALUE);
  let count = 0;
  while (count <= limit && !matches.next().done) count++;
  return count;
}
