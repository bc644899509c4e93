/** A refusal. The message goes to the caller. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
    /** Where Java has an answer of its own, in place of the message as plain text. */
    readonly body?: { readonly contentType: string; readonly text?: string },
  ) {
    super(message);
  }
}
