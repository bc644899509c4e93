/** A document or value that the protocol cannot carry. The message is safe to send back. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
}
