import type { IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { crc32 } from 'node:zlib';
import { plainAddress } from '../../common/ip-address.js';
import { detached } from '../../common/text-memory.js';
import {
  FAILED_CHECKS_HEADER,
  MAX_CHECK_NAME_LENGTH,
  MAX_FAILED_CHECKS,
  MAX_REASON_LENGTH,
  type Operator,
  REASON_HEADER,
} from '../../protocol/history.js';
import { readHeader } from '../cluster/peer-protocol.js';
import { clip } from '../history/clip.js';
import { hasCrashed } from '../registry/crash-verdict.js';
import type { Entry } from '../registry/entry.js';
import type { AccessControl } from '../security/access-control.js';
import { HttpError } from './http.error.js';
import type { Call } from './route.js';

const MAX_FORWARDED_LENGTH = 100;

/** Who sent the request, for the history. `reason` defaults to the value of the reason header. */
export function operatorOf(
  request: IncomingMessage,
  access: AccessControl,
  reason: string = unescape(readHeader(request.headers, REASON_HEADER) ?? ''),
): Operator {
  if (reason.length > MAX_REASON_LENGTH) {
    throw new HttpError(400, `The reason has more than ${MAX_REASON_LENGTH} characters`);
  }
  const forwardedFor = readHeader(request.headers, 'x-forwarded-for');
  return {
    user: access.userOf(request),
    address: addressOf(request),
    forwardedFor: forwardedFor && clip(forwardedFor, MAX_FORWARDED_LENGTH),
    reason: detached(reason.trim()) || undefined,
  };
}

/** Absent unless a health check has failed. A check may have no name. */
export function failedChecksOf({ headers }: IncomingMessage): string[] | undefined {
  const header = headers[FAILED_CHECKS_HEADER];
  if (typeof header !== 'string') return undefined;
  const names = header.split(',', MAX_FAILED_CHECKS).filter(Boolean);
  return names.map((name) => detached(clip(unescape(name), MAX_CHECK_NAME_LENGTH)));
}

export function rememberRegistrant({ lease }: Entry, request: IncomingMessage): void {
  lease.registrant = callerHashOf(request);
}

/** Tells an instance's own writes from an operator's, for which the protocol has the same routes. */
export function isInstanceItself(entry: Entry, { request, query }: Call): boolean {
  const { headers } = request;
  if (headers[REASON_HEADER] !== undefined) return false;
  // Only client libraries send these.
  if (headers['discoveryidentity-name'] || query.includes('lastDirtyTimestamp=')) return true;
  const { registrant } = entry.lease;
  if (registrant !== undefined) return registrant === callerHashOf(request);
  // It registered at another node. Spring's client reports DOWN just before it cancels.
  const isLeaving = request.method === 'DELETE' && entry.reportedStatus === 'DOWN';
  return (isLeaving && !hasCrashed(entry)) || addressOf(request) === entry.instance.ipAddr;
}

function addressOf({ socket }: IncomingMessage): string {
  return plainAddress(socket.remoteAddress ?? 'unknown');
}

/**
 * Identifies a caller. The shift lets V8 store the number without allocating. `X-Forwarded-For` is
 * preferred because one caller may arrive through several proxies.
 */
function callerHashOf({ socket, headers }: IncomingMessage): number {
  const address = readHeader(headers, 'x-forwarded-for') ?? socket.remoteAddress;
  return crc32(`${address} ${headers['user-agent']}`) >> 2;
}
