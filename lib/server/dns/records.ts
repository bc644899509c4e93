import { type Answer, encode } from 'dns-packet';
import { withoutBrackets } from '../../common/ip-address.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { canonicalAddress } from '../crashes/address-rule.js';
import { ADDRESSES, isHostName, NAME_SERVER } from './names.js';
import { HEADER_BYTES } from './query.js';

/** `SRV` has the port that the load balancer would call. `http` and `https` are SRV records too. */
export type RecordKind = 'A' | 'AAAA' | 'SRV' | 'http' | 'https';

/** A record without its name, so that it can follow a pointer to any spelling of that name. */
export interface EncodedRecord {
  readonly bytes: Buffer;
  /** Of an SRV record: the address of its target, for the additional section. */
  readonly glue?: { readonly address: string; readonly bytes: Buffer };
}

/** What one instance contributes to an answer. Address records use only the host. */
export interface Endpoint {
  /** An IP address in its canonical form, or else a host name. */
  readonly host: string;
  readonly isAddress: boolean;
  readonly port: number;
  readonly weight: number;
}

const MAX_WEIGHT = 65_535;
const ADDRESS_LABEL = /^(?:[\da-f]{8}|[\da-f]{32})$/;

export function addressTypeOf(address: string): 'A' | 'AAAA' {
  return address.includes(':') ? 'AAAA' : 'A';
}

export function ipAddressOf({ ipAddr, hostName }: InstanceInfo): string | undefined {
  for (const text of [ipAddr, hostName]) {
    const address = canonicalAddress(withoutBrackets(text));
    if (address && address !== '0.0.0.0' && address !== '::') return address;
  }
  return undefined;
}

/** Nothing if the instance cannot be called in that way. */
export function endpointOf(instance: InstanceInfo, kind: RecordKind): Endpoint | undefined {
  const port = portOf(instance, kind);
  if (instance.status !== 'UP' || !(port > 0 && port < 2 ** 16)) return undefined;
  const address = ipAddressOf(instance);
  if (kind === 'A' || kind === 'AAAA') {
    if (!address || addressTypeOf(address) !== kind) return undefined;
    return { host: address, isAddress: true, port: 0, weight: 0 };
  }
  const host = address ?? instance.hostName.replace(/\.$/, '').toLowerCase();
  if (!address && (!isHostName(host) || canonicalAddress(host))) return undefined;
  const weight = Number(instance.metadata.weight);
  return {
    host,
    isAddress: address !== undefined,
    port,
    weight: weight > 0 ? Math.min(Math.ceil(weight), MAX_WEIGHT) : 1,
  };
}

function portOf(instance: InstanceInfo, kind: RecordKind): number {
  const plain = instance.portEnabled ? instance.port : 0;
  const secure = instance.securePortEnabled ? instance.securePort : 0;
  if (kind === 'http') return plain;
  return kind === 'https' ? secure : secure || plain;
}

/** The address that an SRV target's first label spells in hexadecimal digits. */
export function addressInLabel(label: string): string | undefined {
  if (!ADDRESS_LABEL.test(label)) return undefined;
  return label.length === 8 ? Buffer.from(label, 'hex').join('.') : label.match(/.{4}/g)?.join(':');
}

/** Encodes the records of one domain. */
export class RecordEncoder {
  readonly soa: EncodedRecord;
  readonly ns: EncodedRecord;

  constructor(
    private readonly domain: string,
    private readonly ttl: number,
  ) {
    const mname = `${NAME_SERVER}.${domain}`;
    // Only `minimum` matters, as the TTL of negative answers: no server can copy this zone.
    const times = { serial: 1, refresh: 3600, retry: 600, expire: 86_400, minimum: ttl };
    const data = { mname, rname: `hostmaster.${domain}`, ...times };
    this.soa = { bytes: withoutName({ name: '.', type: 'SOA', ttl, data }) };
    this.ns = { bytes: withoutName({ name: '.', type: 'NS', ttl, data: mname }) };
  }

  address(address: string): EncodedRecord {
    const type = addressTypeOf(address);
    return { bytes: withoutName({ name: '.', type, ttl: this.ttl, data: address }) };
  }

  srv({ host, isAddress, port, weight }: Endpoint): EncodedRecord {
    const glue = isAddress ? { address: host, bytes: this.address(host).bytes } : undefined;
    const label = glue?.bytes.subarray(addressTypeOf(host) === 'A' ? -4 : -16).toString('hex');
    const target = label ? `${label}.${ADDRESSES}.${this.domain}` : host;
    const data = { priority: 1, weight, port, target };
    return { bytes: withoutName({ name: '.', type: 'SRV', ttl: this.ttl, data }), glue };
  }
}

/** The record's name must be the root, which takes one byte. */
function withoutName(record: Answer): Buffer {
  return encode({ answers: [record] }).subarray(HEADER_BYTES + 1);
}
