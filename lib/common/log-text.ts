const MAX_LOGGED_LENGTH = 300;

/** Makes untrusted text safe to log: one line, no terminal codes, and of bounded length. */
export function printable(text: string): string {
  const short = text.length > MAX_LOGGED_LENGTH ? `${text.slice(0, MAX_LOGGED_LENGTH)}...` : text;
  return short.replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** The message alone: an HTTP client's error object also holds the request's credentials. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return printable(String(error));
  return printable(error.message || ('code' in error ? String(error.code) : error.name));
}
