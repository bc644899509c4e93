import type { Schema } from '../config/schema.js';
import { setting } from '../config/setting.js';

/**
 * How `eureka server` listens. In an app of your own, `app.listen` decides.
 *
 * @prefix server
 */
export const listenerSchema = {
  /** The port; 0 picks a free one. */
  port: setting.port(8761),
  /** The address to listen on. Without it, all of them. */
  address: setting.text(),
  tomcat: {
    /** An idle connection is closed after this long. Keep it above a load balancer's own limit. */
    keepAliveTimeout: setting.duration(65_000),
  },
} satisfies Schema;
