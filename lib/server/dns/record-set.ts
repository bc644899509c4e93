import type { InstanceInfo } from '../../protocol/instance.js';
import {
  type EncodedRecord,
  type Endpoint,
  endpointOf,
  type RecordEncoder,
  type RecordKind,
} from './records.js';

/** The records of an answer. An array will do. */
export interface Records {
  readonly length: number;
  at(index: number): EncodedRecord | undefined;
}

interface Member {
  readonly endpoint: Endpoint;
  /** Instances on one host share an address record, since DNS allows no duplicates. */
  uses: number;
  index: number;
  record?: EncodedRecord;
}

/**
 * One name's records of one kind. Neither a change nor an answer walks the whole set: a record is
 * added and removed in constant time, and encoded when it is first sent.
 */
export class RecordSet implements Records {
  private readonly members: Member[] = [];
  private readonly byKey = new Map<string, Member>();

  constructor(
    private readonly kind: RecordKind,
    private readonly encoder: RecordEncoder,
  ) {}

  get length(): number {
    return this.members.length;
  }

  at(index: number): EncodedRecord | undefined {
    const member = this.members[index];
    return member && (member.record ??= this.encode(member.endpoint));
  }

  add(instance: InstanceInfo): void {
    const endpoint = endpointOf(instance, this.kind);
    if (!endpoint) return;
    const key = keyOf(endpoint);
    const member = this.byKey.get(key) ?? { endpoint, uses: 0, index: this.length };
    member.uses++;
    this.byKey.set(key, member);
    this.members[member.index] = member;
  }

  remove(instance: InstanceInfo): void {
    const endpoint = endpointOf(instance, this.kind);
    const member = endpoint && this.byKey.get(keyOf(endpoint));
    if (!member || --member.uses > 0) return;
    this.byKey.delete(keyOf(member.endpoint));
    const last = this.members.pop();
    if (!last || last === member) return;
    last.index = member.index;
    this.members[last.index] = last;
  }

  private encode(endpoint: Endpoint): EncodedRecord {
    const isAddressRecord = this.kind === 'A' || this.kind === 'AAAA';
    return isAddressRecord ? this.encoder.address(endpoint.host) : this.encoder.srv(endpoint);
  }
}

function keyOf({ host, port, weight }: Endpoint): string {
  return `${host} ${port} ${weight}`;
}
