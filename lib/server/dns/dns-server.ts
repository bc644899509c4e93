import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, createServer, isIPv6, type Server } from 'node:net';
import type { LoggerService } from '@nestjs/common';
import { BoundedMap } from '../../common/bounded-map.js';
import { describeError } from '../../common/log-text.js';
import type { Metric } from '../../common/metric.js';
import { OutageLog } from '../../common/outage-log.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { AllowedRanges } from '../crashes/address-rule.js';
import type { DnsConfig } from '../dns.schema.js';
import type { ServerNode } from '../server-node.js';
import { Responder, type Transport } from './responder.js';
import { TcpConnections } from './tcp-connections.js';

const MAX_KNOWN_CLIENTS = 4096;
/** With this many answers waiting for the network, further UDP queries are dropped. */
const MAX_WAITING_ANSWERS = 1024;

/** The UDP and TCP sockets, and who may use them. */
export class DnsServer {
  readonly metric: Metric = {
    name: 'eureka_server_dns_responses_total',
    help: 'DNS responses by their code.',
    type: 'counter',
    labels: ['code'],
    collect: () => [...this.responder.totals].map(([code, total]) => [[code], total]),
  };
  private readonly responder: Responder;
  private readonly connections: TcpConnections;
  private readonly ranges: AllowedRanges;
  /** Checking the ranges costs more than an answer does. */
  private readonly allowedByAddress = new BoundedMap<string, boolean>(MAX_KNOWN_CLIENTS);
  private readonly failures: OutageLog;
  private readonly tcp: Server;
  private udp?: Socket;

  constructor(
    node: ServerNode,
    private readonly config: DnsConfig,
    self: () => InstanceInfo,
    private readonly logger: LoggerService,
  ) {
    this.responder = new Responder(node, config, self);
    this.ranges = new AllowedRanges(config.allowedRanges);
    this.failures = new OutageLog(logger, { begun: 'DNS fails', ended: 'DNS works again' });
    this.connections = new TcpConnections(node.clock, config.maxTcpConnections, (packet) =>
      this.respond(packet, 'tcp', true),
    );
    this.tcp = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
      if (this.allows(socket.remoteAddress)) this.connections.accept(socket);
      else socket.destroy();
    });
  }

  /** Without a host, on all addresses. */
  async listen(host: string | undefined): Promise<void> {
    const { port } = this.config;
    try {
      // TCP goes first, because it resolves the host and chooses between IPv4 and IPv6.
      await once(this.tcp.listen({ port, host }), 'listening');
      const { address } = this.tcp.address() as AddressInfo;
      const udp = (this.udp = createUdpSocket(address));
      udp.on('message', (packet, from) => this.answerDatagram(udp, packet, from));
      const bound = once(udp, 'listening');
      udp.bind(port, address);
      await bound;
      for (const socket of [udp, this.tcp]) {
        socket.on('error', (error: Error) => this.failures.failed(error));
        // If the app fails to start, these must not keep its process alive.
        socket.unref();
      }
      this.logger.log(`DNS for ${this.responder.domain} is at ${address}, port ${port}`);
    } catch (error) {
      await this.close();
      const isInUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      const cause = isInUse
        ? 'it is in use; choose another with eureka.server.dns.port'
        : describeError(error);
      throw new Error(`Cannot answer DNS on port ${port}: ${cause}`);
    }
  }

  async close(): Promise<void> {
    const { tcp, udp } = this;
    this.udp = undefined;
    this.connections.close();
    await Promise.all([
      new Promise((closed) => tcp.close(closed)),
      udp && new Promise<void>((closed) => udp.close(closed)),
    ]);
  }

  private answerDatagram(udp: Socket, packet: Buffer, { address, port }: RemoteInfo): void {
    // Node throws when asked to send to port 0.
    if (port === 0 || udp.getSendQueueCount() >= MAX_WAITING_ANSWERS) return;
    const response = this.respond(packet, 'udp', this.allows(address));
    if (response) udp.send(response, port, address);
  }

  /** No query may end the registry's process. */
  private respond(packet: Buffer, transport: Transport, isAllowed: boolean): Buffer | undefined {
    try {
      const response = this.responder.respond(packet, transport, isAllowed);
      this.failures.succeeded();
      return response;
    } catch (error) {
      this.failures.failed(error);
      return undefined;
    }
  }

  private allows(address = ''): boolean {
    let isAllowed = this.allowedByAddress.get(address);
    if (isAllowed === undefined) {
      isAllowed = this.ranges.includes(address.replace(/%.*/, ''));
      this.allowedByAddress.set(address, isAllowed);
    }
    return isAllowed;
  }
}

function createUdpSocket(address: string): Socket {
  const family = isIPv6(address) ? 6 : 4;
  // Every address is numeric, and Node's own lookup would defer each answer by a tick.
  return createSocket({
    type: `udp${family}`,
    lookup: (numeric, _options, found) => found(null, numeric, family),
  });
}
