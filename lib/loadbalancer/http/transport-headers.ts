type HeaderFields = Record<string, unknown>;

/** They describe one connection, or how one message is cut up on it. */
const HOP_BY_HOP = new Set([
  'connection',
  'expect',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

/** In lower case, as Node spells the headers that it has received. */
const TYPICAL_OF_INCOMING = [
  'host',
  'connection',
  'content-length',
  'transfer-encoding',
  'user-agent',
  'via',
  'x-forwarded-for',
];

export function isStream(body: unknown): body is object {
  if (typeof body !== 'object' || body === null) return false;
  return 'pipe' in body || Symbol.asyncIterator in body;
}

/** Whether these are the headers of an incoming request, and not a few that were set on purpose. */
export function isCopyOfIncoming(headers: HeaderFields): boolean {
  if (':method' in headers || ':authority' in headers) return true;
  if (!('host' in headers || 'connection' in headers)) return false;
  return TYPICAL_OF_INCOMING.filter((name) => name in headers).length > 1;
}

/**
 * Removes what only the transport can know. A wrong length or encoding makes a healthy instance
 * wait for more, or refuse the request.
 */
export function dropTransportHeaders(
  headers: HeaderFields,
  body: unknown,
  isCopy = isCopyOfIncoming(headers),
): void {
  const names = Object.keys(headers);
  const connection = names.find((name) => name.toLowerCase() === 'connection');
  const listed = connection
    ? String(headers[connection])
        .toLowerCase()
        .split(/\s*,\s*/)
    : [];
  for (const name of names) {
    const lower = name.toLowerCase();
    // Headers that `Connection` lists are hop-by-hop too. A caller cannot strip `authorization` that way.
    const isListed = listed.includes(name) && name !== 'authorization';
    const isWrong =
      isListed ||
      HOP_BY_HOP.has(lower) ||
      name.startsWith(':') ||
      !fits(name, lower, headers[name]);
    if (isWrong) Reflect.deleteProperty(headers, name);
  }

  function fits(name: string, lower: string, value: unknown): boolean {
    switch (lower) {
      case 'host':
      case 'accept-encoding':
      case 'proxy-authorization':
        return !isCopy || name !== lower;
      case 'content-length':
        return isStream(body) && (!isCopy || cameWith(body, lower, value));
      case 'content-encoding':
        if (typeof body !== 'object' || body === null) return false;
        // Body parsers inflate, and leave the header as it was.
        if (body instanceof Uint8Array && value === 'gzip') return hasGzipSignature(body);
        return !isCopy || cameWith(body, lower, value);
      default:
        return true;
    }
  }
}

function hasGzipSignature(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Whether the body is the incoming request itself, which the header does describe. */
function cameWith(body: object, name: string, value: unknown): boolean {
  return arrivalHeaderOf(body, name) === value;
}

/** A header of the body, if that is an incoming request. */
export function arrivalHeaderOf(body: object, name: string): unknown {
  return (body as { headers?: HeaderFields }).headers?.[name];
}
