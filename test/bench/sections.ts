import { calls } from './sections/calls.js';
import { churn } from './sections/churn.js';
import { client } from './sections/client.js';
import { cluster } from './sections/cluster.js';
import { crashes } from './sections/crashes.js';
import { dns } from './sections/dns.js';
import { estate } from './sections/estate.js';
import { gateway } from './sections/gateway.js';
import { propagation } from './sections/propagation.js';
import { reads } from './sections/reads.js';
import { scale } from './sections/scale.js';
import { startup } from './sections/startup.js';
import { watchers } from './sections/watchers.js';
import { writes } from './sections/writes.js';
import type { Report } from './support/report.js';

/** A section throws on a wrong answer, never on a missed target. Its programs are ended for it. */
export const SECTIONS: Record<string, () => Promise<Report>> = {
  estate,
  startup,
  writes,
  reads,
  propagation,
  watchers,
  cluster,
  crashes,
  client,
  calls,
  gateway,
  dns,
  scale,
  churn,
};
