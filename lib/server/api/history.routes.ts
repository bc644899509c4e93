import { EVENT_KINDS, type EventKind } from '../../protocol/history.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import type { HistoryQuery, Journal } from '../history/journal.js';
import { sendText } from './answers.js';
import { HttpError } from './http.error.js';
import type { Call, Route } from './route.js';

const MAX_LIMIT = 1000;
const PARAMETERS = ['app', 'id', 'kind', 'operators', 'since', 'before', 'limit'];

export function historyRoutes(journal: Journal): Route[] {
  const handle = ({ query, response }: Call): void => {
    const page = JSON.stringify(journal.find(readHistoryQuery(new URLSearchParams(query))));
    sendText(response, 200, jsonCodec.contentType, page, { 'Cache-Control': 'no-store' });
  };
  return [{ method: 'GET', access: 'read', path: 'history', handle }];
}

export function readHistoryQuery(query: URLSearchParams): HistoryQuery {
  const unknown = [...query.keys()].find((key) => !PARAMETERS.includes(key));
  if (unknown !== undefined) {
    throw new HttpError(400, `The parameters are ${PARAMETERS.join(', ')}, and not ${unknown}`);
  }
  const read = (name: string, form: RegExp, wanted: string): string | undefined => {
    const value = query.get(name) ?? undefined;
    if (value === undefined || form.test(value)) return value;
    throw new HttpError(400, `${name} must be ${wanted}`);
  };
  const limit = read('limit', /^([1-9]\d{0,2}|1000)$/, `from 1 to ${MAX_LIMIT}`);
  return {
    app: query.get('app') ?? undefined,
    id: query.get('id') ?? undefined,
    kinds: query.get('kind')?.split(',').map(readKind),
    operatorsOnly: read('operators', /^(true|false)$/, 'true or false') === 'true',
    since: Number(read('since', /^\d{1,15}$/, 'a time in epoch milliseconds') ?? 0),
    before: read('before', /^\d{1,15}-\d{1,15}$/, 'the "next" of an earlier page'),
    limit: limit === undefined ? undefined : Number(limit),
  };
}

function readKind(word: string): EventKind {
  const kind = EVENT_KINDS.find((known) => known === word);
  if (kind) return kind;
  throw new HttpError(400, `kind must be among ${EVENT_KINDS.join(', ')}`);
}
