// The DOM's types, which these specs need, hide that Node's fetch takes a Buffer.
declare function fetch(
  url: string,
  init: Omit<RequestInit, 'body'> & { body?: string | Buffer },
): Promise<Response>;
