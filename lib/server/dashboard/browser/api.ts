const TIMEOUT_MS = 10_000;

/** Whether the page was opened at `/lastn`, Spring's address for the recent registrations. */
export const enteredAtLastn = document.documentElement.dataset.entry === 'lastn';

/** From the address bar, because only the browser knows what prefix a proxy has added. */
function baseUrl(): string {
  const path = location.pathname.replace(/\/+$/, '');
  return `${location.origin}${enteredAtLastn ? path.replace(/\/lastn$/, '') : path}/_dashboard/`;
}

export class RefusedError extends Error {
  constructor(
    readonly status: number,
    reason: string | null,
  ) {
    super(reason ?? `The server answered ${status}`);
  }
}

type Query = Record<string, string>;

export async function send(path: string, query: Query, init: RequestInit = {}): Promise<Response> {
  const url = `${baseUrl()}${path}?${new URLSearchParams(query).toString()}`;
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new RefusedError(response.status, response.headers.get('X-Eureka-Error'));
  return response;
}

export async function read<Answer>(path: string, query: Query = {}): Promise<Answer> {
  return (await (await send(path, query)).json()) as Answer;
}

export function reasonOf(error: unknown): string {
  return error instanceof RefusedError ? error.message : 'The server does not answer';
}
