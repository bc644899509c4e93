import { Injectable, Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { HttpHost } from '../host/http-host.js';
import { GatewaySettings } from './gateway-settings.js';
import { RouteTable } from './routing/route-table.js';

/** Says at start what the gateway exposes. */
@Injectable()
export class GatewayAnnouncer implements OnApplicationBootstrap {
  private readonly logger = new Logger('Gateway');

  constructor(
    private readonly settings: GatewaySettings,
    private readonly routes: RouteTable,
    private readonly http: HttpHost,
  ) {}

  onApplicationBootstrap(): void {
    this.http.whenListening(() => this.announce());
  }

  private announce(): void {
    for (const line of this.routes.summary()) this.logger.log(line);
    this.logger.log("The app's guards and middleware do not see routed requests; filters do");
    const { zuul, spring } = this.settings;
    if (spring.httpclient.ssl.useInsecureTrustManager) {
      this.logger.warn('The certificates of targets are not checked');
    }
    if (!zuul.sslHostnameValidationEnabled) {
      this.logger.warn('The certificates of url routes are not checked');
    }
  }
}
