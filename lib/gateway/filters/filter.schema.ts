import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';

/**
 * The keys that hold for a filter on every route.
 * @prefix spring.cloud.gateway.server.webflux
 */
export const filterSchema = {
  filter: {
    secureHeaders: {
      /** The headers that `SecureHeaders` leaves out. */
      disable: setting.list([]),
      /** Those that it adds besides the usual ones: `permissions-policy`. */
      enable: setting.list([]),
      /** The value of `X-Xss-Protection`. */
      xssProtectionHeader: setting.text('1 ; mode=block'),
      /** The value of `Strict-Transport-Security`. */
      strictTransportSecurity: setting.text('max-age=631138519'),
      /** The value of `X-Frame-Options`. */
      frameOptions: setting.text('DENY'),
      /** The value of `X-Content-Type-Options`. */
      contentTypeOptions: setting.text('nosniff'),
      /** The value of `Referrer-Policy`. */
      referrerPolicy: setting.text('no-referrer'),
      /** The value of `Content-Security-Policy`. */
      contentSecurityPolicy: setting.text(
        "default-src 'self' https:; font-src 'self' https: data:; img-src 'self' https: data:; object-src 'none'; script-src https:; style-src 'self' https: 'unsafe-inline'",
      ),
      /** The value of `X-Download-Options`. */
      downloadOptions: setting.text('noopen'),
      /** The value of `X-Permitted-Cross-Domain-Policies`. */
      permittedCrossDomainPolicies: setting.text('none'),
      /** The value of `Permissions-Policy`. It must be set if that header is enabled. */
      permissionsPolicy: setting.text(),
    },
    requestRateLimiter: {
      /** Refuse a request for which the key resolver finds no key. Otherwise it passes uncounted. */
      denyEmptyKey: setting.flag(true),
      /** The status of that refusal. */
      emptyKeyStatusCode: setting.text('FORBIDDEN'),
    },
  },
  redisRateLimiter: {
    /** Tell callers of their limit in the four headers that follow. */
    includeHeaders: setting.flag(true),
    /** Holds the tokens that are left. */
    remainingHeader: setting.text('X-RateLimit-Remaining'),
    /** Holds the tokens that are added each second. */
    replenishRateHeader: setting.text('X-RateLimit-Replenish-Rate'),
    /** Holds the size of the bucket. */
    burstCapacityHeader: setting.text('X-RateLimit-Burst-Capacity'),
    /** Holds the tokens that a request costs. */
    requestedTokensHeader: setting.text('X-RateLimit-Requested-Tokens'),
  },
  setStatus: {
    /** A header in which `SetStatus` tells the caller of the target's own status. */
    originalStatusHeaderName: setting.text(),
  },
} satisfies Schema;
