import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';

const VISIBILITY = ['never', 'when-authorized', 'always'] as const;
const ACCESS = ['none', 'read-only', 'unrestricted'] as const;

const switches = {
  /** `false` turns the endpoint off. */
  enabled: setting.flag(true),
  /** `none` turns the endpoint off. */
  access: setting.choice(ACCESS, 'read-only'),
} satisfies Schema;

/**
 * The Actuator endpoints of a service.
 * @prefix management
 */
export const actuatorSchema = {
  endpoints: {
    web: {
      /** The path of the index, and what comes before `/metrics`, `/prometheus` and `/refresh`. */
      basePath: setting.text('/actuator'),
      exposure: {
        /** Any of `health`, `info`, `metrics`, `prometheus` and `refresh`, or `*`. */
        include: setting.list([]),
        /** These are not served, whatever `include` says. */
        exclude: setting.list([]),
      },
    },
  },
  endpoint: {
    health: {
      ...switches,
      /** `always` shows each Terminus indicator with its details. `when-authorized` counts as `never`. */
      showDetails: setting.choice(VISIBILITY, 'never'),
      /** `always` shows each indicator's status. Unset, it follows `show-details`. */
      showComponents: setting.choice(VISIBILITY),
    },
    info: switches,
    metrics: switches,
    prometheus: switches,
  },
  info: {
    env: {
      /** `false` leaves the `info.*` keys out of the `info` endpoint. */
      enabled: setting.flag(true),
    },
  },
} satisfies Schema;

/**
 * What a service says of itself.
 * @prefix
 */
export const infoSchema = {
  /** Shown by the `info` endpoint, once `management.endpoints.web.exposure.include` names it. */
  info: setting.map(setting.text()),
} satisfies Schema;
