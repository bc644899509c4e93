import { unescape } from 'node:querystring';
import { pathReadings } from '../../host/path-readings.js';

/** Tells whether the host app could route a request's target to `prefix` or below it. */
export function guardedPaths(prefix: string): (target: string) => boolean {
  const wanted = unescape(prefix).toLowerCase().split('/').filter(Boolean);
  return (target) =>
    pathReadings(target).some((segments) =>
      wanted.every((name, at) => segments[at]?.toLowerCase() === name),
    );
}
