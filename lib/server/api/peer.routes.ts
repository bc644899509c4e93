import { jsonCodec } from '../../protocol/json.codec.js';
import type { PeerRequestHandler } from '../cluster/peer-request.handler.js';
import {
  BATCH_PATH,
  COMPARE_PATH,
  HISTORY_PATH,
  NODE_HEADER,
  PULL_PATH,
  readHeader,
} from '../cluster/peer-protocol.js';
import { receiveEvents } from '../history/shared-events.js';
import type { ServerNode } from '../server-node.js';
import { sendEmpty, sendText } from './answers.js';
import type { BodyCollector } from './body-collector.js';
import { checkParsingCost } from './parsing-cost.js';
import { readBody } from './request-body.js';
import type { Route } from './route.js';

export function peerRoutes(node: ServerNode, bodies: BodyCollector): Route[] {
  const { peerRequests, cluster, config } = node;
  const limit = { bytes: config.limits.maxPeerBodyBytes, key: 'max-peer-body-bytes' };
  const route = (path: string, question: keyof PeerRequestHandler): Route => ({
    method: 'POST',
    access: 'peer',
    path,
    async handle({ request, response }) {
      const body = await readBody(request, limit, bodies);
      checkParsingCost(body, jsonCodec.contentType, node);
      const sender = readHeader(request.headers, NODE_HEADER);
      if (sender !== undefined && sender !== cluster.id) await cluster.prepareDigest();
      const { headers, document } = peerRequests[question](request.headers, body);
      sendText(response, 200, jsonCodec.contentType, JSON.stringify(document), headers);
    },
  });
  const history: Route = {
    method: 'POST',
    access: 'peer',
    path: HISTORY_PATH,
    async handle({ request, response }) {
      const body = await readBody(request, limit, bodies);
      checkParsingCost(body, jsonCodec.contentType, node);
      receiveEvents(node.journal, body);
      sendEmpty(response, 200);
    },
  };
  return [
    route(BATCH_PATH, 'batch'),
    route(COMPARE_PATH, 'compare'),
    route(PULL_PATH, 'pull'),
    history,
  ];
}
