import { printable } from '../common/log-text.js';
import { relax } from './keys.js';

export const MASK = '******';
/** Begins a value that a Config Server is meant to decrypt. */
export const CIPHER_PREFIX = '{cipher}';

/** Begins the origin of a value from a Config Server. */
export const REMOTE_ORIGIN = 'configserver:';

const SECRET_NAME =
  /password|passwd|passphrase|secret|token|credential|authorization|(?:pass|pwd|apikey|privatekey|accesskey)$/;

export function looksSecret(key: string): boolean {
  return SECRET_NAME.test(relax(key).replaceAll('.', ''));
}

/** The server may have decrypted such a value, whatever its key, so no error quotes it. */
export function isRemote({ origin }: { origin: string }): boolean {
  return origin.startsWith(REMOTE_ORIGIN);
}

/** In PEM, where it may share one text with its certificate. */
export function holdsPrivateKey(text: string): boolean {
  return text.includes('PRIVATE KEY-----');
}

/** Hides passwords in URLs, even those with an unescaped `@`, `/` or `,`, and secret parameters. */
export function maskUrls(text: string): string {
  if (!text.includes('@') && !text.includes('=')) return text;
  return text
    .split(/(?=,\s*[a-z]+:\/\/)/i)
    .map(maskUserInfo)
    .join('')
    .replace(/([?&;])([\w.-]+)=[^&;,\s]+/g, (all, mark: string, name: string) =>
      looksSecret(name) ? `${mark}${name}=${MASK}` : all,
    );
}

/** A value as an error message may show it. */
export function quoted(text: string, isSecret: boolean): string {
  return `"${isSecret ? MASK : printable(maskUrls(text))}"`;
}

/** It asks for no scheme, because a URL that lacks one is just what ends up in an error. */
function maskUserInfo(url: string): string {
  const end = url.lastIndexOf('@');
  const scheme = /^[^@]*?:\/\//.exec(url)?.[0] ?? '';
  const colon = url.indexOf(':', scheme.length);
  return colon >= 0 && colon < end ? url.slice(0, colon + 1) + MASK + url.slice(end) : url;
}
