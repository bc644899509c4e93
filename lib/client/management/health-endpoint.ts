import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { within } from '../../common/within.js';
import { Settings } from '../../config/settings.js';
import { HostProviders } from '../../host/host-providers.js';
import { findTerminusRoutes, type TerminusRoute } from '../../host/terminus-routes.js';
import { ClientSettings } from '../client-settings.js';
import { chooseTerminusRoutes, isServedAt } from '../instance/terminus.health-check-handler.js';
import { OwnCheck } from '../monitoring/own-check.js';
import { actuatorSchema } from './actuator.schema.js';
import { type ActuatorConfig, isTurnedOff } from './exposure.js';
import { ManagementRoutes } from './management-routes.js';
import { jsonAnswer } from './page.js';
import type { Report, Visibility } from './terminus-report.js';

/** Serves the advertised health URL in Actuator's form, whether or not the app has a route there. */
@Injectable()
export class HealthEndpoint implements OnModuleInit {
  private readonly config: ActuatorConfig;
  private readonly visibility: Visibility;
  private running?: Promise<Report>;

  constructor(
    settings: Settings,
    private readonly client: ClientSettings,
    private readonly routes: ManagementRoutes,
    private readonly host: HostProviders,
    private readonly clock: Clock,
    private readonly ownCheck: OwnCheck,
  ) {
    this.config = settings.bind('management', actuatorSchema);
    const { showDetails, showComponents = showDetails } = this.config.endpoint.health;
    this.visibility = {
      components: showComponents === 'always',
      details: showDetails === 'always',
    };
    if ([showDetails, showComponents].includes('when-authorized')) {
      settings.warn(
        'management.endpoint.health: when-authorized counts as never, since no caller logs in',
      );
    }
  }

  async onModuleInit(): Promise<void> {
    const { routes, visibility } = this;
    if (!routes.servesPages || isTurnedOff(this.config, 'health')) return;
    const path = this.client.instance.healthCheckUrlPath;
    routes.addPage(path, (request) => {
      const { status } = routes;
      return jsonAnswer(request, { status }, status === 'UP' ? 200 : 503);
    });

    const isAppsOwn = findTerminusRoutes(this.host).some((route) => isServedAt(route, path));
    const checks = visibility.components ? chooseTerminusRoutes(this.host, path) : [];
    if (!isAppsOwn && checks.length === 0) return;
    const { answerWith, translateAnswer } = await import('./terminus-report.js');
    if (isAppsOwn) {
      routes.precedeApp(path, (request, response) =>
        translateAnswer(request, response, visibility),
      );
    }
    if (checks.length === 0) return;
    routes.addPage(path, async (request) => {
      const { status, components } = await this.check(checks);
      const overall = routes.status === 'UP' ? status : routes.status;
      return answerWith(request, { status: overall, components }, visibility);
    });
  }

  /** Concurrent requests share one run of the checks. */
  private check(checks: readonly TerminusRoute[]): Promise<Report> {
    const run = async (): Promise<Report> => {
      const { runChecks } = await import('./terminus-report.js');
      const report = this.ownCheck.run(() => runChecks(checks));
      const late: Report = { status: 'DOWN', components: {} };
      return within(this.clock, this.client.client.healthcheck.timeout, report, late);
    };
    return (this.running ??= run().finally(() => (this.running = undefined)));
  }
}
