import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';
import { isBearerToken } from '../transport/endpoint.js';

/**
 * The route `POST /actuator/refresh`.
 * @prefix management
 */
export const refreshSchema = {
  endpoint: {
    refresh: {
      /** `false` turns the route off. */
      enabled: setting.flag(true),
      /** Anything but `unrestricted` turns the route off. */
      access: setting.choice(['none', 'read-only', 'unrestricted'], 'unrestricted'),
      /** What a caller must send as `Authorization: Bearer`. A registry with users asks for an `admin` instead. */
      token: setting.refine(setting.secret(), (token) =>
        isBearerToken(token.trim()) ? undefined : 'must be ASCII without spaces',
      ),
    },
  },
} satisfies Schema;
