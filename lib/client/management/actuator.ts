import { Inject, Injectable, Logger, type OnModuleInit, Optional } from '@nestjs/common';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import { printable } from '../../common/log-text.js';
import { SettingsError } from '../../config/settings.error.js';
import { Settings } from '../../config/settings.js';
import { ClientSettings } from '../client-settings.js';
import { RUNS_REGISTRY } from '../tokens.js';
import { actuatorSchema, infoSchema } from './actuator.schema.js';
import {
  type ActuatorConfig,
  endpointPath,
  INCLUDE_KEY,
  isExposed,
  isTurnedOff,
} from './exposure.js';
import { ManagementRoutes } from './management-routes.js';
import { jsonAnswer } from './page.js';

const KNOWN_NAMES = ['*', 'health', 'info', 'metrics', 'prometheus', 'refresh'];

/** Adds the index, info and metrics to the management routes, as far as the settings expose them. */
@Injectable()
export class Actuator implements OnModuleInit {
  private readonly logger = new Logger('EurekaSettings');
  private readonly config: ActuatorConfig;
  private readonly infoKeys?: Readonly<Record<string, string>>;

  constructor(
    settings: Settings,
    private readonly client: ClientSettings,
    private readonly routes: ManagementRoutes,
    private readonly metrics: EurekaMetrics,
    @Optional() @Inject(RUNS_REGISTRY) private readonly runsRegistry?: boolean,
  ) {
    this.config = settings.bind('management', actuatorSchema);
    if (isExposed(this.config, 'info') && this.config.info.env.enabled) {
      this.infoKeys = readInfo(settings);
    }
  }

  async onModuleInit(): Promise<void> {
    this.reportUnserved();
    if (!this.routes.servesPages) return;
    await this.addInfo();
    // A registry's routes have roles, which these would bypass.
    if (this.runsRegistry || this.config.endpoints.web.exposure.include.length === 0) return;
    await this.addMetrics();
    const { indexPage } = await import('./index.page.js');
    const path = endpointPath(this.config);
    if (path) this.routes.addPage(path, indexPage(this.config, this.client.instance));
  }

  private async addInfo(): Promise<void> {
    const { appname, statusPageUrlPath, healthCheckUrlPath } = this.client.instance;
    if (isTurnedOff(this.config, 'info') || statusPageUrlPath === healthCheckUrlPath) return;
    let info: object = { app: { name: appname } };
    if (this.infoKeys && !this.runsRegistry) {
      const { nestKeys } = await import('./info.js');
      info = nestKeys({ 'app.name': appname, ...this.infoKeys });
    }
    this.routes.addPage(statusPageUrlPath, (request) => jsonAnswer(request, info));
  }

  private async addMetrics(): Promise<void> {
    const { config, metrics, routes } = this;
    if (isExposed(config, 'prometheus')) {
      routes.addPage(endpointPath(config, 'prometheus'), async () => ({
        code: 200,
        contentType: metrics.contentType,
        text: await metrics.getText(),
      }));
    }
    if (!isExposed(config, 'metrics')) return;
    const { MetricsPages } = await import('./metrics.pages.js');
    const pages = new MetricsPages(metrics);
    routes.addPage(endpointPath(config, 'metrics'), (request) => pages.names(request));
    routes.addPage(endpointPath(config, 'metrics/:name'), (request) => pages.meter(request));
  }

  private reportUnserved(): void {
    const known = this.routes.servesPages && !this.runsRegistry ? KNOWN_NAMES : ['*', 'refresh'];
    const { include } = this.config.endpoints.web.exposure;
    const names = include.filter((name) => !known.includes(name.toLowerCase()));
    if (names.length === 0) return;
    this.logger.log(printable(`${INCLUDE_KEY} has no effect here for ${names.join(', ')}`));
  }
}

/** Spring files hold placeholders here that a Java build fills in. They are no reason not to start. */
function readInfo(settings: Settings): Readonly<Record<string, string>> | undefined {
  try {
    return settings.bind('', infoSchema).info;
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    settings.warn(printable(`The info endpoint leaves out info.*: ${error.message}`));
    return undefined;
  }
}
