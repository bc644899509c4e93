import { isUtf8 } from 'node:buffer';

const JSON_TYPE = /^[^;]*[/+]json\s*(?:;|$)/i;
const TEXT_TYPE =
  /^text\/|^[^;]*[/+](?:x-)?(?:json|ndjson|jsonl|json-seq|xml|yaml|toml|csv|sql|graphql|jwt|javascript|ecmascript|www-form-urlencoded|openmetrics-text)\s*(?:;|$)/i;
const CHARSET = /;\s*charset\s*=\s*"?([^\s";]+)"?/i;
const UTF_8 = /^utf-?8$/;
const LATIN_1 = /^(?:iso[-_]?8859[-_]1|latin-?1)$/;

export function isJsonType(contentType: string): boolean {
  return JSON_TYPE.test(contentType);
}

/** The media type decides. A charset proves nothing, since Spring adds one to any type. */
export function isTextType(contentType: string): boolean {
  return contentType === '' || TEXT_TYPE.test(contentType);
}

/** The text in the declared charset, or `undefined` if the bytes are not that. */
export function decodeText(bytes: Buffer, contentType: string): string | undefined {
  let charset = charsetOf(contentType);
  if (UTF_8.test(charset)) {
    if (!isUtf8(bytes)) return undefined;
    const text = bytes.toString();
    return text.startsWith('\ufeff') ? text.slice(1) : text;
  }
  // TextDecoder reads these two labels as browsers do, and Java writes them as the standards say.
  if (LATIN_1.test(charset)) return bytes.toString('latin1');
  if (charset === 'utf-16')
    charset = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-16be';
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    // Without `stream`, some releases of Node read windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Bytes and a type that agree. Where we cannot write the declared charset, the type says UTF-8. */
export function encodeText(text: string, contentType: string): [bytes: Buffer, type: string] {
  const charset = charsetOf(contentType);
  if (LATIN_1.test(charset) && !/[\u0100-\uffff]/.test(text)) {
    return [Buffer.from(text, 'latin1'), contentType];
  }
  const bytes = Buffer.from(text);
  const agrees = UTF_8.test(charset) || decodeText(bytes, contentType) === text;
  return [bytes, agrees ? contentType : contentType.replace(CHARSET, ';charset=UTF-8')];
}

function charsetOf(contentType: string): string {
  return CHARSET.exec(contentType)?.[1]?.toLowerCase() ?? 'utf-8';
}
