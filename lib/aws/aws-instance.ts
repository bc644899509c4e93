import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { ClientSettings, relocateSettings } from '../client/client-settings.js';
import { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import { HostLocator } from '../client/instance/host-locator.js';
import { ServerEndpoints } from '../client/transport/server-endpoints.js';
import { HttpHost } from '../host/http-host.js';
import { Settings } from '../config/settings.js';
import type { AmazonLocator } from './metadata/amazon-locator.js';

/** Keeps the app's own record in step with the metadata. */
@Injectable()
export class AwsInstance implements OnApplicationBootstrap, OnApplicationShutdown {
  constructor(
    @Inject(HostLocator) private readonly locator: AmazonLocator | null,
    private readonly client: ClientSettings,
    private readonly host: HttpHost,
    settings: Settings,
    own: ApplicationInfoManager,
    servers: ServerEndpoints,
  ) {
    const zone = locator?.machine.metadata['availability-zone'];
    if (zone) servers.setOwnZone(zone);
    locator?.changes.subscribe((place) => own.relocate(relocateSettings(settings, client, place)));
  }

  onApplicationBootstrap(): void {
    this.locator?.start();
    this.host.whenListening(() => this.checkPort());
  }

  onApplicationShutdown(): void {
    this.locator?.stop();
  }

  private checkPort(): void {
    const { location, instance, registers } = this.client;
    const port = this.host.address?.port;
    if (!registers || !port || instance.nonSecurePort || instance.securePort) return;
    if (!location?.publishedPorts || location.publishedPorts.has(port)) return;
    new Logger('EurekaAws').warn(
      `Callers cannot reach port ${port}: the task definition has no port mapping for it`,
    );
  }
}
