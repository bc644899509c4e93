import type { IncomingMessage } from 'node:http';
import { availableParallelism } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import type { ApplicationInfoManager } from '../../../client/instance/application-info-manager.js';
import type { InstanceInfo } from '../../../protocol/instance.js';
import { addStatuses, summariesOf } from '../../registry/app-summary.js';
import type { ServerNode } from '../../server-node.js';
import type { AccessControl } from '../../security/access-control.js';
import type { Readers } from '../readers.js';
import type { Recorder } from '../recorder.js';
import type { Overview, Pairs } from '../views.js';
import { dataCenterOf } from './instance-views.js';
import { regionViewsOf } from './regions.js';
import { renewalsOf } from './renewals.js';

export interface Sources {
  readonly node: ServerNode;
  readonly recorder: Recorder;
  readonly readers: Readers;
  readonly access: AccessControl;
  readonly self: ApplicationInfoManager;
  readonly environment: string;
  readonly datacenter: string;
}

export function overviewOf(sources: Sources, request: IncomingMessage): Overview {
  const { node, recorder, environment, datacenter } = sources;
  const { entries } = node.store;
  const now = node.clock.monotonic();
  return {
    now: node.clock.now(),
    environment,
    datacenter,
    uptimeMs: Math.round(now - recorder.startedAt),
    isOpen: node.isOpen,
    isAdmin: sources.access.allows(request, 'admin'),
    apps: entries.apps.size,
    instances: entries.size,
    statuses: summariesOf(entries).reduce(addStatuses, {}),
    renewals: renewalsOf(recorder, node.config.renewalPercentThreshold, now),
    selfPreservation: node.selfPreservation.state,
    peers: node.peerSet.peers.map((peer) => peer.status),
    regions: regionViewsOf(node.regions),
    watchers: node.watchHub.watcherCount,
    server: serverFacts(sources.self.getInfo()),
  };
}

function serverFacts(own: InstanceInfo): Pairs {
  const megabytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MB`;
  const heap = getHeapStatistics();
  return [
    ['Host', own.hostName],
    ['IP address', own.ipAddr],
    ['Status', own.status],
    ['CPUs', String(availableParallelism())],
    ['Memory', megabytes(process.memoryUsage.rss())],
    ['Heap', `${megabytes(heap.used_heap_size)} of ${megabytes(heap.heap_size_limit)}`],
    ...(own.dataCenterInfo.name === 'Amazon' ? dataCenterOf(own) : []),
  ];
}
