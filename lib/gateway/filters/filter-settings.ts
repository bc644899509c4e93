import { Injectable } from '@nestjs/common';
import { kebabCase } from '../../config/keys.js';
import type { Schema, Values } from '../../config/schema.js';
import { Settings } from '../../config/settings.js';
import { GatewaySettings } from '../gateway-settings.js';
import { OLD_SPRING_PREFIX, SPRING_PREFIX } from '../spring-prefixes.js';
import { filterSchema } from './filter.schema.js';

export type FilterValues = Values<typeof filterSchema>;

@Injectable()
export class FilterSettings {
  readonly values: FilterValues;

  /** `GatewaySettings` comes first, since it binds the options that were given in code. */
  constructor(_: GatewaySettings, settings: Settings) {
    const bind = <S extends Schema>(group: string, schema: S): Values<S> => {
      const [newer, older] = [
        `${SPRING_PREFIX}.${kebabCase(group)}`,
        `${OLD_SPRING_PREFIX}.${kebabCase(group)}`,
      ];
      return settings.bind(settings.isSet(older) && !settings.isSet(newer) ? older : newer, schema);
    };
    this.values = {
      filter: {
        secureHeaders: bind('filter.secureHeaders', filterSchema.filter.secureHeaders),
        requestRateLimiter: bind(
          'filter.requestRateLimiter',
          filterSchema.filter.requestRateLimiter,
        ),
      },
      redisRateLimiter: bind('redisRateLimiter', filterSchema.redisRateLimiter),
      setStatus: bind('setStatus', filterSchema.setStatus),
    };
  }
}
