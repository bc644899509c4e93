/** A refusal. The message goes to the caller. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
    /** Sent in place of the plain-text message, where Java's server sends a particular body. */
    readonly body?: { readonly contentType: string; readonly text?: string },
  ) {
    super(message);
  }
}
