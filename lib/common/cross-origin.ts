import type { IncomingMessage } from 'node:http';

/** Whether a browser sent this for a page of another origin. Other clients send neither header. */
export function isCrossOrigin({ headers }: IncomingMessage): boolean {
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  // Over plain http, browsers send only `Origin`.
  const { origin } = headers;
  if (origin === undefined) return false;
  if (!URL.canParse(origin)) return true;
  const { protocol, host } = new URL(origin);
  // A page cannot add X-Forwarded-Host without a preflight, which our routes never grant.
  const forwarded = headers['x-forwarded-host']?.toString().split(',')[0]?.trim();
  return ![headers.host, forwarded].some((own) => {
    const url = `${protocol}//${own}`;
    return own && URL.canParse(url) && new URL(url).host === host;
  });
}
