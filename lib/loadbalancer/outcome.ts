/**
 * What an error says of the instance. `unreachable`: nothing was sent. `failed`: the request may
 * have arrived, but no usable answer came. `error`: it says nothing against the instance.
 */
export type FailureKind = 'unreachable' | 'failed' | 'error';

export type Outcome = FailureKind | 'answered' | 'cancelled';

const MAX_CAUSES = 4;
const BEFORE_SENDING = new Set<unknown>(['connect', 'getaddrinfo']);
const UNREACHABLE = new Set<unknown>(['ECONNREFUSED', 'UND_ERR_CONNECT_TIMEOUT']);
const FAILED = new Set<unknown>([
  'ECONNRESET',
  'ECONNABORTED',
  'EPIPE',
  'ETIMEDOUT',
  'EHOSTUNREACH',
  'ENETUNREACH',
  'UND_ERR_SOCKET',
  'UND_ERR_HEADERS_TIMEOUT',
  'UND_ERR_BODY_TIMEOUT',
]);

/** Knows the errors of Node's sockets and of undici, also as the `cause` of another error. */
export function classifyError(error: unknown, depth = 0): FailureKind {
  if (typeof error !== 'object' || error === null || depth > MAX_CAUSES) return 'error';
  const { code, syscall, name, cause, errors } = error as Record<string, unknown>;
  if (BEFORE_SENDING.has(syscall) || UNREACHABLE.has(code)) return 'unreachable';
  // A host with several addresses fails with one error for each.
  const inner: unknown[] = Array.isArray(errors) && errors.length > 0 ? errors : [cause];
  const kinds = inner.map((each) => classifyError(each, depth + 1));
  if (kinds.every((kind) => kind === 'unreachable')) return 'unreachable';
  const hasFailed = FAILED.has(code) || name === 'TimeoutError' || kinds.includes('failed');
  return hasFailed ? 'failed' : 'error';
}
