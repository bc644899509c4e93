import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';

/** The router compares a prefix as it is sent, so it must need no encoding. */
function checkPath(path: string): string | undefined {
  const isPlain = /^[\w\-.~/]*$/.test(path) && !/(^|\/)\.\.?(\/|$)/.test(path);
  return isPlain ? undefined : 'must be a plain path such as /dashboard';
}

/**
 * The registry's web page.
 *
 * @prefix eureka
 */
export const dashboardSchema = {
  /** Shown on the dashboard. */
  datacenter: setting.text('default'),
  dashboard: {
    /** Serve the dashboard, and record the renewals and the readers that it shows. */
    enabled: setting.flag(true),
    /** Where the dashboard is, below the context path. It wins over the app's own route there. */
    path: setting.refine(setting.text('/'), checkPath),
  },
} satisfies Schema;
