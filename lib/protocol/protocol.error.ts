/** A document or value that the protocol cannot carry. The message is safe to send back. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
}

/** Text that is not the expected document at all, as opposed to one with a bad field. */
export class UnparsableError extends ProtocolError {}
