import { withoutBrackets } from '../../common/ip-address.js';
import type { InstanceInfo, Metadata } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';

/** Nobody renews such a lease, so it must be long. */
const LEASE_SECONDS = 86_400;

/** The URL, if the text is an http or https origin and nothing more. */
export function parseOrigin(text: string): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` ? url : undefined;
}

/** The record of an instance that is known by its address, and has not registered. */
export function fixedRecord(
  service: string,
  origin: URL,
  metadata: Metadata = {},
  instanceId?: string,
): InstanceInfo {
  const isSecure = origin.protocol === 'https:';
  const port = Number(origin.port || (isSecure ? 443 : 80));
  const host = withoutBrackets(origin.hostname);
  const fields = {
    instanceId: instanceId ?? `${host}:${service}:${port}`,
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
