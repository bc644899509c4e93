import { type BeforeApplicationShutdown, Logger, type OnModuleInit } from '@nestjs/common';
import type { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import type { EurekaMetrics } from '../common/eureka-metrics.js';
import { describeError } from '../common/log-text.js';
import type { Settings } from '../config/settings.js';
import type { HttpHost } from '../host/http-host.js';
import type { DnsServer } from './dns/dns-server.js';
import { type DnsConfig, dnsSchema } from './dns.schema.js';
import type { ServerNode } from './server-node.js';

const PREFIX = 'eureka.server.dns';

/** Loads and starts the DNS server, if it has a port. */
export class DnsStarter implements OnModuleInit, BeforeApplicationShutdown {
  private readonly logger = new Logger('EurekaServer');
  private readonly config: DnsConfig;
  private server?: DnsServer;
  private lateStart?: Promise<void>;

  constructor(
    private readonly settings: Settings,
    private readonly node: ServerNode,
    private readonly host: HttpHost,
    private readonly self: ApplicationInfoManager,
    private readonly metrics: EurekaMetrics,
  ) {
    this.config = settings.bind(PREFIX, dnsSchema);
    if (this.config.port === undefined && settings.isSet(PREFIX)) {
      settings.warn(`The keys under ${PREFIX} have no effect without ${PREFIX}.port`);
    }
  }

  async onModuleInit(): Promise<void> {
    const { config, host } = this;
    if (config.port === undefined) return;
    const { DnsServer } = await import('./dns/dns-server.js');
    const server = new DnsServer(this.node, config, () => this.self.getInfo(), this.logger);
    this.server = server;
    this.metrics.add(server.metric);
    if (config.address || !host.hasFramework) {
      return server.listen(config.address ?? (this.settings.get('server.address') || undefined));
    }
    // The HTTP address is known only after `app.listen`, when an error can no longer stop the
    // start.
    host.whenListening(() => {
      this.lateStart = this.listenBesideHttp(server).catch((error: unknown) =>
        this.logger.error(describeError(error)),
      );
    });
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.lateStart;
    await this.server?.close();
  }

  private async listenBesideHttp(server: DnsServer): Promise<void> {
    const address = this.host.address?.address;
    if (!address) throw new Error(`Cannot answer DNS beside a Unix socket; set ${PREFIX}.address`);
    await server.listen(address);
  }
}
