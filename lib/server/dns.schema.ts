import type { Schema, Values } from '../config/schema.js';
import { setting } from '../config/setting.js';
import { rangeProblem } from './crashes/address-rule.js';

const LOOPBACK_AND_PRIVATE = [
  '127.0.0.0/8',
  '10.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::1',
  'fc00::/7',
];
/** Short enough to leave room for a service and a zone in front. */
const DOMAIN = /^(?=.{1,64}$)[a-z\d][a-z\d-]{0,62}(\.[a-z\d][a-z\d-]{0,62})*\.?$/i;

/**
 * Answers DNS queries for the registered services.
 * @prefix eureka.server.dns
 */
export const dnsSchema = {
  /** Turns DNS on, at this UDP and TCP port. */
  port: setting.port(undefined, { min: 1 }),
  /** The address to listen on. Unset, it is that of the HTTP server. */
  address: setting.text(),
  /** What every name ends in, as in `orders.service.eureka`. */
  domain: setting.refine(setting.text('eureka'), (domain) =>
    DOMAIN.test(domain) ? undefined : 'must be a domain name of at most 64 characters',
  ),
  /** How long a resolver may keep an answer, also a negative one. */
  ttlSeconds: setting.seconds(1, { min: 0, max: 86_400 }),
  /** The addresses or ranges that get answers. DNS has no login. */
  allowedRanges: setting.refine(setting.list(LOOPBACK_AND_PRIVATE), (ranges) =>
    ranges.length === 0 ? 'must hold at least one range' : ranges.map(rangeProblem).find(Boolean),
  ),
  /** The longest UDP answer, whatever size a client offers. */
  maxUdpBytes: setting.integer(1232, { min: 512, max: 16_384 }),
  /** Open TCP connections. A further one replaces the one that has been idle longest. */
  maxTcpConnections: setting.integer(256),
} satisfies Schema;

export type DnsConfig = Values<typeof dnsSchema>;
