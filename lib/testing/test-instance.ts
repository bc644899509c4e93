import { fixedRecord, parseOrigin } from '../client/discovery/fixed-record.js';
import type { InstanceInfo } from '../protocol/instance.js';

/** A base URL such as `http://127.0.0.1:3001`, alone or with metadata. */
export type TestInstance =
  string | { readonly uri: string; readonly metadata?: Readonly<Record<string, string>> };

/** The instances of each service, by its name. */
export type Services = Readonly<Record<string, readonly TestInstance[]>>;

export function recordOf(service: string, given: TestInstance): InstanceInfo {
  const { uri, metadata = {} } = typeof given === 'string' ? { uri: given } : given;
  const origin = parseOrigin(uri);
  if (origin) return fixedRecord(service, origin, metadata);
  throw new Error(`An instance of ${service} must look like http://127.0.0.1:3001, with no path`);
}
