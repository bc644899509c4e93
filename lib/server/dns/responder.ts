import type { InstanceInfo } from '../../protocol/instance.js';
import type { DnsConfig } from '../dns.schema.js';
import type { ServerNode } from '../server-node.js';
import { Authority } from './authority.js';
import { deservesAnswer, HEADER_BYTES, isStandardQuery, type Query, readQuery } from './query.js';
import { ipAddressOf, RecordEncoder } from './records.js';
import { type Code, MAX_MESSAGE_BYTES, ResponseWriter } from './response.js';
import { ServiceIndex } from './service-index.js';

export type Transport = 'udp' | 'tcp';

/** What every client can receive over UDP. */
const MIN_UDP_BYTES = 512;

/** Turns a query into its response. It knows no sockets, and never asks another server. */
export class Responder {
  readonly totals = new Map<Code, number>();
  readonly domain: string;
  private readonly suffix: string;
  private readonly encoder: RecordEncoder;
  private readonly authority: Authority;
  private readonly writer: ResponseWriter;

  constructor(
    private readonly node: ServerNode,
    private readonly config: DnsConfig,
    self: () => InstanceInfo,
  ) {
    this.domain = config.domain.toLowerCase().replace(/\.$/, '');
    this.suffix = `.${this.domain}`;
    this.encoder = new RecordEncoder(this.domain, config.ttlSeconds);
    const services = new ServiceIndex(node.store.entries, this.encoder);
    node.store.observe(services);
    this.authority = new Authority(services, this.encoder, () => ipAddressOf(self()));
    this.writer = new ResponseWriter(config.maxUdpBytes);
  }

  /** A refusal is never longer than its query, so it is of no use for an amplification attack. */
  respond(packet: Buffer, transport: Transport, isAllowed = true): Buffer | undefined {
    if (!deservesAnswer(packet)) return undefined;
    const query = readQuery(packet);
    this.writer.begin(packet, query, this.limitFor(query, transport));
    const code = isAllowed ? this.answer(packet, query, transport) : 'REFUSED';
    this.totals.set(code, (this.totals.get(code) ?? 0) + 1);
    return this.writer.finish(code);
  }

  private answer(packet: Buffer, query: Query | undefined, transport: Transport): Code {
    if (!isStandardQuery(packet)) return 'NOTIMP';
    if (!query) return 'FORMERR';
    if (query.edns?.ednsVersion) return 'BADVERS';
    const { name, type } = query;
    const isOurs = query.isInternetClass && (name.endsWith(this.suffix) || name === this.domain);
    if (!isOurs || type === 'AXFR' || type === 'IXFR') return 'REFUSED';
    if (!this.node.isOpen) return 'SERVFAIL';

    const records = this.authority.find(name.slice(0, -this.suffix.length), type);
    if (!records?.length) {
      this.writer.addAuthority(this.encoder.soa, HEADER_BYTES + name.length - this.domain.length);
      return records ? 'NOERROR' : 'NXDOMAIN';
    }
    // Truncation tells the client to retry over TCP. Over TCP itself, we send the records that fit.
    if (!this.writer.addAnswers(records) && transport === 'udp') this.writer.markTruncated();
    return 'NOERROR';
  }

  private limitFor(query: Query | undefined, transport: Transport): number {
    if (transport === 'tcp') return MAX_MESSAGE_BYTES;
    const offered = Math.max(query?.edns?.udpPayloadSize ?? 0, MIN_UDP_BYTES);
    return Math.min(offered, this.config.maxUdpBytes);
  }
}
