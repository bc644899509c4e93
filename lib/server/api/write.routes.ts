import type { AnswerPacer } from '../../common/answer-pacer.js';
import { detached } from '../../common/text-memory.js';
import { readLong } from '../../protocol/fields.js';
import { RECORDED_HEADER } from '../../protocol/history.js';
import {
  idOf,
  INSTANCE_STATUSES,
  type InstanceStatus,
  isInstanceStatus,
} from '../../protocol/instance.js';
import { readMetadata } from '../../protocol/instance.reader.js';
import {
  isReplication,
  VERSIONS_HEADER,
  readHeader,
  readVersions,
} from '../cluster/peer-protocol.js';
import { currentInstance } from '../registry/entry.js';
import { FROM_CLIENT, FROM_JAVA_PEER, isReplicated, type Origin } from '../registry/origin.js';
import type { StatusWrite } from '../registry/registry.js';
import type { ServerNode } from '../server-node.js';
import type { AccessControl } from '../security/access-control.js';
import { sendEmpty, sendText } from './answers.js';
import type { BodyCollector } from './body-collector.js';
import { failedChecksOf, isInstanceItself, operatorOf, rememberRegistrant } from './callers.js';
import { HttpError } from './http.error.js';
import { answerCodec } from './negotiation.js';
import { readRegistration } from './registration.js';
import type { Call, CallObserver, Route } from './route.js';

const TIMESTAMP = 'lastDirtyTimestamp=';
const ZERO = 0x30;

export function writeRoutes(
  node: ServerNode,
  bodies: BodyCollector,
  access: AccessControl,
  pacer: AnswerPacer,
  observer: CallObserver,
): Route[] {
  const { registry, journalWriter } = node;

  const heartbeat = (call: Call): void => {
    const { request, response } = call;
    const write = writeOf(call);
    // Names cut from a URL are slow to compare, so every further lookup uses the entry's own.
    const key = node.store.entries.get(call.app, call.id) ?? call;
    const { app, id } = key;
    const outcome = registry.renew(app, id, write);
    if (outcome === 'renewed' && write.origin === FROM_CLIENT) observer.heard(key, call);
    const newer =
      outcome === 'sender-outdated' && isReplication(request.headers) && registry.find(app, id);
    // No body with either answer: Java's Jersey client would parse it as an instance, and fail.
    if (!newer) return pacer.endInBatch(response, outcome === 'needs-record' ? 404 : 200);
    const codec = answerCodec(request);
    sendText(response, 409, codec.contentType, codec.writeInstance(currentInstance(newer)));
  };

  const register = async (call: Call): Promise<void> => {
    const record = await readRegistration(call, node, bodies);
    access.admitRecord(call.request, record);
    const origin = originOf(call);
    const failedChecks = failedChecksOf(call.request);
    journalWriter.attribute({ failedChecks }, () => registry.register(record, origin));
    const entry = origin === FROM_CLIENT && node.store.entries.get(record.app, idOf(record));
    if (entry) {
      rememberRegistrant(entry, call.request);
      observer.heard(entry, call);
    }
    pacer.endInBatch(call.response, 204);
  };

  const change = (
    method: Route['method'],
    path: string,
    apply: (call: Call) => boolean,
  ): Route => ({
    method,
    access: 'register',
    path,
    handle(call) {
      const entry = originOf(call) === FROM_CLIENT && node.store.entries.get(call.app, call.id);
      const isOperator = entry && !isInstanceItself(entry, call);
      const operator = isOperator ? operatorOf(call.request, access) : undefined;
      const isFound = journalWriter.attribute({ operator }, () => apply(call));
      if (operator?.reason) call.response.setHeader(RECORDED_HEADER, 'true');
      sendEmpty(call.response, isFound ? 200 : 404);
    },
  });

  const updateMetadata = (call: Call): boolean => {
    const query = new URLSearchParams(call.query);
    const pairs = [...query.keys()].map((key) => [key, detached(query.get(key) ?? '')]);
    const changes = readMetadata(Object.fromEntries(pairs), 'metadata');
    return registry.updateMetadata(call.app, call.id, changes, originOf(call));
  };

  const setGroupStatus = (call: Call): boolean => {
    const { groups } = node.store;
    if (!groups) throw new HttpError(400, 'This registry does not track auto-scaling groups');
    const value = new URLSearchParams(call.query).get('value')?.toUpperCase();
    if (value !== 'ENABLED' && value !== 'DISABLED') {
      throw new HttpError(400, 'value must be ENABLED or DISABLED');
    }
    const origin = originOf(call);
    const versions = isReplicated(origin) && readHeader(call.request.headers, VERSIONS_HEADER);
    const version = versions ? readVersions(versions, 1)[0]?.overrideVersion : undefined;
    groups.write(call.id, { isEnabled: value === 'ENABLED', origin, version });
    return true;
  };

  return [
    { method: 'PUT', access: 'register', path: 'apps/:app/:id', handle: heartbeat },
    { method: 'POST', access: 'register', path: 'apps/:app', handle: register },
    change('DELETE', 'apps/:app/:id', (call) => registry.cancel(call.app, call.id, originOf(call))),
    change('PUT', 'apps/:app/:id/status', (call) =>
      registry.setOverride(call.app, call.id, statusOf(call), writeOf(call)),
    ),
    change('DELETE', 'apps/:app/:id/status', (call) =>
      registry.removeOverride(call.app, call.id, statusOf(call, 'UNKNOWN'), writeOf(call)),
    ),
    change('PUT', 'apps/:app/:id/metadata', updateMetadata),
    change('PUT', 'asg/:id/status', setGroupStatus),
  ];
}

function originOf({ request }: Call): Origin {
  return isReplication(request.headers) ? FROM_JAVA_PEER : FROM_CLIENT;
}

function writeOf(call: Call): StatusWrite {
  return { lastDirtyTimestamp: timestampOf(call.query), origin: originOf(call) };
}

function timestampOf(query: string): number | undefined {
  if (query === '') return undefined;
  // Clients put it last, where reading its digits is far cheaper than parsing the whole query.
  const keyAt = query.indexOf(TIMESTAMP);
  if (keyAt === 0 || query[keyAt - 1] === '&') {
    const plain = digitsFrom(query, keyAt + TIMESTAMP.length);
    if (plain > 0 && plain <= Number.MAX_SAFE_INTEGER) return plain;
  }
  return readLong(new URLSearchParams(query).get('lastDirtyTimestamp'), 'lastDirtyTimestamp');
}

/** Reads the text from `start` to its end as a number; `NaN` unless it is all digits. */
function digitsFrom(text: string, start: number): number {
  let number = 0;
  for (let at = start; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    number = number * 10 + digit;
  }
  return number;
}

function statusOf({ query }: Call, fallback?: InstanceStatus): InstanceStatus {
  const value = new URLSearchParams(query).get('value') ?? fallback;
  if (isInstanceStatus(value)) return value;
  throw new HttpError(400, `value must be one of ${INSTANCE_STATUSES.join(', ')}`);
}
