import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';

/**
 * The registry.
 * @prefix eureka.server
 */
export const monitoringSchema = {
  actuator: {
    /** Serve health and metrics at `/actuator`, ahead of the app's own routes. Unset, only the `eureka` command does. */
    enabled: setting.flag(),
  },
  metrics: {
    /** Publish the gauge `eureka_server_instances`, by app and status. */
    enabled: setting.flag(true),
  },
} satisfies Schema;
