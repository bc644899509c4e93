import { Injectable } from '@nestjs/common';
import { kebabCase } from '../../config/keys.js';
import type { Values } from '../../config/schema.js';
import { Settings } from '../../config/settings.js';
import { GatewaySettings } from '../gateway-settings.js';
import type { Matcher } from '../routing/ant-pattern.js';
import { compilePattern } from '../routing/route.js';
import { OLD_SPRING_PREFIX, SPRING_PREFIX } from '../spring-prefixes.js';
import { CorsPolicy } from './cors-policy.js';
import { edgeSchema } from './edge.schema.js';

/** Of those that set a key, the first wins. */
const PREFIXES = [SPRING_PREFIX, OLD_SPRING_PREFIX, 'zuul'];

interface PathPolicy {
  readonly matches: Matcher<readonly string[]>;
  readonly policy: CorsPolicy;
}

interface EdgeValues {
  readonly corsByPath: readonly PathPolicy[];
  readonly answersUnroutedPreflights: boolean;
  readonly rewritesLocation: boolean;
  readonly rewritesCookiePaths: boolean;
  readonly logsAccess: boolean;
  readonly hasMetrics: boolean;
}

/** The keys of `edgeSchema`, from whichever prefix they stand below. */
@Injectable()
export class EdgeSettings {
  private values: EdgeValues;

  /** `GatewaySettings` comes first, since it binds the options that were given in code. */
  constructor(_: GatewaySettings, settings: Settings) {
    this.values = read(settings);
    settings.onRefresh({
      keys: PREFIXES.flatMap((prefix) =>
        Object.keys(edgeSchema).map((name) => `${prefix}.${kebabCase(name)}`),
      ),
      prepare: (next) => {
        const values = read(next);
        return () => void (this.values = values);
      },
    });
  }

  get current(): EdgeValues {
    return this.values;
  }

  corsPolicyAt(segments: readonly string[]): CorsPolicy | undefined {
    for (const { matches, policy } of this.values.corsByPath) if (matches(segments)) return policy;
    return undefined;
  }
}

function read(settings: Settings): EdgeValues {
  const all = PREFIXES.map((prefix) => settings.bind(prefix, edgeSchema));
  const isOn = (pick: (values: Values<typeof edgeSchema>) => boolean | undefined): boolean =>
    all.map(pick).find((flag) => flag !== undefined) ?? false;
  return {
    corsByPath: all.flatMap(({ globalcors }, index) =>
      Object.entries(globalcors.corsConfigurations).map(([pattern, values]) => {
        const key = `${PREFIXES[index]}.globalcors.cors-configurations.[${pattern}]`;
        return { matches: compilePattern(key, pattern), policy: new CorsPolicy(key, values) };
      }),
    ),
    answersUnroutedPreflights: isOn(({ globalcors }) => globalcors.addToSimpleUrlHandlerMapping),
    rewritesLocation: isOn(({ rewriteLocation }) => rewriteLocation),
    rewritesCookiePaths: isOn(({ rewriteCookiePaths }) => rewriteCookiePaths),
    logsAccess: isOn(({ accessLog }) => accessLog.enabled),
    hasMetrics: isOn(({ metrics }) => metrics.enabled),
  };
}
