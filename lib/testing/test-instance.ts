import type { InstanceInfo } from '../protocol/instance.js';
import { readInstance } from '../protocol/instance.reader.js';

/** A base URL such as `http://127.0.0.1:3001`, alone or with metadata. */
export type TestInstance =
  string | { readonly uri: string; readonly metadata?: Readonly<Record<string, string>> };

/** The instances of each service, by its name. */
export type Services = Readonly<Record<string, readonly TestInstance[]>>;

/** Nobody renews such a lease, so it must outlast any test. */
const LEASE_SECONDS = 86_400;

export function recordOf(service: string, given: TestInstance): InstanceInfo {
  const { uri, metadata = {} } = typeof given === 'string' ? { uri: given } : given;
  const url = URL.canParse(uri) ? new URL(uri) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`) {
    throw new Error(`An instance of ${service} must look like http://127.0.0.1:3001, with no path`);
  }
  const isSecure = url.protocol === 'https:';
  const port = Number(url.port || (isSecure ? 443 : 80));
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const fields = {
    instanceId: `${host}:${service}:${port}`,
    app: service,
    hostName: host,
    ipAddr: host,
    vipAddress: service,
    secureVipAddress: service,
    port: { $: port, '@enabled': !isSecure },
    securePort: { $: port, '@enabled': isSecure },
    dataCenterInfo: { name: 'MyOwn' },
    leaseInfo: { renewalIntervalInSecs: LEASE_SECONDS / 2, durationInSecs: LEASE_SECONDS },
    metadata,
  };
  return readInstance(fields, Date.now());
}
