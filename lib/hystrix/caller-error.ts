/** A 4xx, except the two with which a service says that it is slow or overloaded. */
export function isCallerStatus(status: unknown): boolean {
  return (
    typeof status === 'number' && status >= 400 && status < 500 && ![408, 429].includes(status)
  );
}

/** The errors of axios, of Feign and Nest's `HttpException` all have a `status`. */
export function isCallerError(error: unknown): boolean {
  return error instanceof Object && 'status' in error && isCallerStatus(error.status);
}
