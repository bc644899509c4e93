import { type Fields, readFields, readList, readText } from '../../protocol/fields.js';
import { readMetadata } from '../../protocol/instance.reader.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import {
  describeSelection,
  type MetadataEdit,
  type Outcome,
  type Selection,
  SELECTION_KEYS,
} from '../../protocol/operations.js';
import { requireText } from '../cluster/peer-protocol.js';
import type { OperationOptions } from '../operations/operations.js';
import type { AccessControl } from '../security/access-control.js';
import type { ServerNode } from '../server-node.js';
import { sendText } from './answers.js';
import type { BodyCollector } from './body-collector.js';
import { operatorOf } from './callers.js';
import { HttpError } from './http.error.js';
import { checkParsingCost } from './parsing-cost.js';
import { requireOpen } from './read.routes.js';
import { readBody } from './request-body.js';
import type { Route } from './route.js';

const COMMON_KEYS = [...SELECTION_KEYS, 'reason', 'preview'];

type Run = (selection: Selection, options: OperationOptions, body: Fields) => Outcome;

export function operationRoutes(
  node: ServerNode,
  bodies: BodyCollector,
  access: AccessControl,
): Route[] {
  const { operations } = node;
  const limit = { bytes: node.config.limits.maxBodyBytes, key: 'max-body-bytes' };
  const route = (name: string, ownKeys: readonly string[], run: Run): Route => ({
    method: 'POST',
    access: 'admin',
    path: `operations/${name}`,
    async handle({ request, response, query }) {
      const text = await readBody(request, limit, bodies);
      if (query !== '') throw new HttpError(400, 'This route takes a JSON body and no query');
      checkParsingCost(text, jsonCodec.contentType, node);
      const body = readOperation(text, [...COMMON_KEYS, ...ownKeys]);
      // Until the start-up copy is complete, the count of instances that stay UP would be wrong.
      if (!node.isOpen) await requireOpen(node);
      const selection = readSelection(body);
      const operator = operatorOf(request, access, readText(body.reason, 'reason'));
      const [preview, force] = [readFlag(body, 'preview'), readFlag(body, 'force')];
      const outcome = run(selection, { operator, preview, force }, body);
      if (outcome.matched === 0) {
        throw new HttpError(404, `No instance matches ${describeSelection(selection)}`);
      }
      const answer = { contentType: jsonCodec.contentType, text: JSON.stringify(outcome) };
      if (outcome.refused && !preview) {
        const why = `This would leave no UP instance of ${outcome.emptied.join(', ')}`;
        throw new HttpError(409, why, {}, answer);
      }
      sendText(response, 200, answer.contentType, answer.text);
    },
  });
  return [
    route('drain', ['force'], (selection, options) => operations.drain(selection, options)),
    route('restore', ['force'], (selection, options) => operations.restore(selection, options)),
    route('metadata', ['set', 'remove'], (selection, options, body) =>
      operations.editMetadata(selection, readEdit(body), options),
    ),
  ];
}

/** A misspelt `zone` or `preview` must not widen the operation, so any other key is refused. */
function readOperation(text: string, keys: readonly string[]): Fields {
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    throw new HttpError(400, 'The body must be a JSON object');
  }
  const body = readFields(document, 'the body') ?? {};
  const unknown = Object.keys(body).find((key) => !keys.includes(key));
  if (unknown === undefined) return body;
  throw new HttpError(400, `The keys are ${keys.join(', ')}, and not ${unknown}`);
}

function readSelection(body: Fields): Selection {
  const given = SELECTION_KEYS.filter((key) => body[key] !== undefined);
  const wrong = given.find((key) => typeof body[key] !== 'string' || body[key] === '');
  if (wrong) throw new HttpError(400, `${wrong} must be a string that is not empty`);
  return Object.fromEntries(given.map((key) => [key, body[key]]));
}

function readFlag(body: Fields, key: string): boolean {
  const value = body[key] === undefined ? false : body[key];
  if (typeof value === 'boolean') return value;
  throw new HttpError(400, `${key} must be true or false`);
}

function readEdit({ set, remove }: Fields): MetadataEdit {
  return {
    set: readMetadata(set, 'set'),
    remove: readList(remove).map((key) => requireText(key, 'a key in remove')),
  };
}
