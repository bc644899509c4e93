import { encodeHeaderText } from './header-text.js';

/** Our client gives its app's name in this header when it reads. Java registries ignore it. */
export const CLIENT_NAME_HEADER = 'x-eureka-client';

const MAX_LENGTH = 100;

export function writeClientName(name: string): string {
  return encodeHeaderText(name.slice(0, MAX_LENGTH));
}

/** In upper case, as the registry lists apps. Any client can send this, so it may be malformed. */
export function readClientName(header: string): string {
  try {
    return decodeURIComponent(header).toUpperCase().slice(0, MAX_LENGTH);
  } catch {
    return header.toUpperCase().slice(0, MAX_LENGTH);
  }
}
