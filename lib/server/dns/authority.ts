import { ADDRESSES, NAME_SERVER, SERVICES } from './names.js';
import type { Records } from './record-set.js';
import { addressInLabel, addressTypeOf, type RecordEncoder, type RecordKind } from './records.js';
import type { ServiceIndex } from './service-index.js';

const NO_RECORDS: Records = [];
/** `_https._tcp.orders.service` */
const BY_SCHEME = /^_(https?)\._tcp\.(.+)$/;
/** `_orders._tcp.service` */
const BY_APP = /^_(.+)\._tcp\.(.+)$/;
const TCP_LABEL = /(?<=^|\.)_tcp\./;

/** Knows which names exist in the domain, and which records they have. */
export class Authority {
  constructor(
    private readonly services: ServiceIndex,
    private readonly encoder: RecordEncoder,
    private readonly ownAddress: () => string | undefined,
  ) {}

  /** Nothing if the name does not exist. It comes in lower case and without the domain. */
  find(name: string, type: string): Records | undefined {
    if (type === 'ANY') {
      // One type is enough (RFC 8482), and keeps the answer small.
      const sets = ['SOA', 'A', 'AAAA', 'SRV'].map((one) => this.find(name, one));
      return sets.find((records) => records?.length) ?? sets[0];
    }
    if (this.services.has(name)) {
      const isServed = type === 'A' || type === 'AAAA' || type === 'SRV';
      return isServed ? this.services.recordsOf(name, type) : NO_RECORDS;
    }
    return (
      this.findSrvName(name, type) ??
      this.findOwnName(name, type) ??
      (this.isEmptyNonTerminal(name) ? NO_RECORDS : undefined)
    );
  }

  private findSrvName(name: string, type: string): Records | undefined {
    if (!name.startsWith('_')) return undefined;
    const [, scheme, service = ''] = BY_SCHEME.exec(name) ?? [];
    const hasScheme = this.services.has(service);
    const plainName = hasScheme ? service : name.replace(BY_APP, '$1.$2');
    if (!this.services.has(plainName)) return undefined;
    const kind = hasScheme ? (scheme as RecordKind) : 'SRV';
    return type === 'SRV' ? this.services.recordsOf(plainName, kind) : NO_RECORDS;
  }

  private findOwnName(name: string, type: string): Records | undefined {
    const { encoder } = this;
    if (name === '' && type === 'SOA') return [encoder.soa];
    if (name === '') return type === 'NS' ? [encoder.ns] : NO_RECORDS;
    const address = name === NAME_SERVER ? this.ownAddress() : addressOfTarget(name);
    if (!address) return undefined;
    return type === addressTypeOf(address) ? [encoder.address(address)] : NO_RECORDS;
  }

  /** A name with only names below it. NXDOMAIN would deny those too (RFC 8020). */
  private isEmptyNonTerminal(name: string): boolean {
    const plainName = name.replace(TCP_LABEL, '');
    if (name === ADDRESSES || plainName === SERVICES) return true;
    return this.services.has(plainName) || this.services.hasNamesBelow(plainName);
  }
}

/** An SRV target's name contains its address, so it resolves even after the instance has left. */
function addressOfTarget(name: string): string | undefined {
  const suffix = `.${ADDRESSES}`;
  return name.endsWith(suffix) ? addressInLabel(name.slice(0, -suffix.length)) : undefined;
}
