import { availableParallelism } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import type { InstanceInfo } from '../../protocol/instance.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import { fullXmlFields } from '../../protocol/xml.codec.js';
import { writeXmlElement } from '../../protocol/xml.writer.js';
import type { PeerStatus } from '../cluster/peer.js';
import { summariesOf } from '../registry/app-summary.js';
import type { ServerNode } from '../server-node.js';
import { sendText } from './answers.js';
import { answerCodec } from './negotiation.js';
import type { Call, Route } from './route.js';

const XML_ROOT = 'com.netflix.eureka.util.StatusInfo';
const MEGABYTE = 1024 * 1024;

type Stats = Record<string, string | undefined>;

export function statusRoutes(
  node: ServerNode,
  environment: string,
  ownRecord: () => InstanceInfo,
): Route[] {
  const startedAt = node.clock.monotonic();

  const status = ({ request, response }: Call): void => {
    const codec = answerCodec(request);
    const peers = node.peerSet.peers.map((peer) => peer.status);
    const availablePeers = peers.filter(({ available }) => available).length;
    const document = {
      generalStats: generalStats(environment, node.clock.monotonic() - startedAt),
      applicationStats: {
        ...peerStats(peers),
        'self-preservation': node.selfPreservation.state.reason,
      },
      instanceInfo: (codec === jsonCodec ? fullFields : fullXmlFields)(ownRecord()),
      healthy: node.isOpen && availablePeers >= node.config.minAvailableInstancesForPeerReplication,
    };
    const text =
      codec === jsonCodec ? JSON.stringify(document) : writeXmlElement(XML_ROOT, document, '');
    sendText(response, 200, codec.contentType, text);
  };

  const overrides = ({ response }: Call): void => {
    const overridden = summariesOf(node.store.entries).flatMap((app) => app.overridden);
    const byId = Object.fromEntries(overridden.map(({ id, override }) => [id, override]));
    sendText(response, 200, jsonCodec.contentType, JSON.stringify(byId));
  };

  return [
    { method: 'GET', access: 'read', path: 'status', handle: status },
    { method: 'GET', access: 'read', path: 'serverinfo/statusoverrides', handle: overrides },
  ];
}

function generalStats(environment: string, uptimeMs: number): Stats {
  const available = getHeapStatistics().heap_size_limit;
  const used = process.memoryUsage.rss();
  const minutes = Math.floor(uptimeMs / 60_000);
  const days = Math.floor(minutes / 1440);
  const clockTime = new Date(minutes * 60_000).toISOString().slice(11, 16);
  return {
    environment,
    'num-of-cpus': String(availableParallelism()),
    'total-avail-memory': `${Math.round(available / MEGABYTE)}mb`,
    'current-memory-usage': `${Math.round(used / MEGABYTE)}mb (${Math.round((100 * used) / available)}%)`,
    'server-uptime': days === 0 ? clockTime : `${days} day${days > 1 ? 's' : ''} ${clockTime}`,
  };
}

/** Java rejects unknown keys in this document, so each peer's state goes into its free-form map. */
function peerStats(peers: readonly PeerStatus[]): Stats {
  const urls = (list: readonly PeerStatus[]): string => list.map(({ url }) => url).join(',');
  const stats: Stats = {
    'registered-replicas': urls(peers),
    'available-replicas': urls(peers.filter(({ available }) => available)),
    'unavailable-replicas': urls(peers.filter(({ available }) => !available)),
  };
  for (const [index, { url, lastSuccessAt, lastError, queueLength, lagMs }] of peers.entries()) {
    const name = `replica-${index + 1}`;
    stats[`${name}-url`] = url;
    stats[`${name}-last-success`] = lastSuccessAt
      ? new Date(lastSuccessAt).toISOString()
      : undefined;
    stats[`${name}-last-error`] =
      lastError && `${new Date(lastError.at).toISOString()} ${lastError.message}`;
    stats[`${name}-queue-length`] = String(queueLength);
    stats[`${name}-lag-ms`] = String(lagMs);
  }
  return stats;
}
