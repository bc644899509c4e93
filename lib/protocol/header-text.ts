const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** Whether the text is an HTTP token, which the name of a header, cookie or method must be. */
export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

/** Percent-encodes any text for a header. The dashboard's page uses it too, so it needs no Node. */
export function encodeHeaderText(text: string): string {
  // Half of a surrogate pair, as cutting a text can leave, cannot be encoded.
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\uFFFD'));
}
