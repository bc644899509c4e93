import type { ServerResponse } from 'node:http';
import { sendText } from '../../api/answers.js';
import { HttpError } from '../../api/http.error.js';
import { ICON, SCRIPT, STYLE } from './assets.generated.js';

const HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'Referrer-Policy': 'same-origin',
};

const ASSETS = new Map([
  ['script', { type: 'text/javascript', text: SCRIPT }],
  ['style', { type: 'text/css', text: STYLE }],
  ['icon', { type: 'image/svg+xml', text: ICON }],
]);

/** A URL of only a query leads back here behind any proxy prefix, with or without its slash. */
const shell = (entry: string): string => `<!doctype html>
<html lang="en" data-entry="${entry}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Eureka</title>
<link rel="icon" href="?asset=icon">
<link rel="stylesheet" href="?asset=style">
<script defer src="?asset=script"></script>
</head>
<body>
<noscript>The dashboard needs JavaScript. The registry's content is also at /eureka/apps.</noscript>
<div id="root"></div>
</body>
</html>
`;

/** Sends the page, or one of its assets. Neither holds anything of the registry. */
export function sendDocument(
  response: ServerResponse,
  entry: 'home' | 'lastn',
  assetName: string | null,
): void {
  const file =
    assetName === null ? { type: 'text/html', text: shell(entry) } : ASSETS.get(assetName);
  if (!file) throw new HttpError(404, 'No such asset');
  sendText(response, 200, `${file.type}; charset=utf-8`, file.text, HEADERS);
}
