import type { IncomingMessage } from 'node:http';
import type { Answer } from '../../host/http-host.js';

export const ACTUATOR_V2 = 'application/vnd.spring-boot.actuator.v2+json';
const ACTUATOR_V3 = 'application/vnd.spring-boot.actuator.v3+json';

/** Answers a GET. `locate` gives the whole path of another page, with the app's prefix. */
export type Page = (
  request: IncomingMessage,
  locate: (path: string) => string,
) => Answer | Promise<Answer>;

/** The newest of Actuator's media types that the caller names. */
export function actuatorTypeFor({ headers }: IncomingMessage): string | undefined {
  return [ACTUATOR_V3, ACTUATOR_V2].find((type) => headers.accept?.includes(type));
}

export function jsonAnswer(request: IncomingMessage, body: object, code: number = 200): Answer {
  const contentType = actuatorTypeFor(request) ?? 'application/json';
  return { code, contentType, text: JSON.stringify(body) };
}

export function withoutQuery(url: string = ''): string {
  return url.split('?', 1)[0] ?? url;
}
