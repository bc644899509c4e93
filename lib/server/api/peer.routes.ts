import { jsonCodec } from '../../protocol/json.codec.js';
import type { PeerDesk } from '../cluster/peer-desk.js';
import { BATCH_PATH, COMPARE_PATH, PULL_PATH } from '../cluster/peer-protocol.js';
import { sendText } from './answers.js';
import { readBody } from './request-body.js';
import type { Route } from './route.js';

/** Java sends up to 250 registrations in a batch, whatever their size. */
const MAX_PEER_BODY_BYTES = 32 * 1024 * 1024;

export function peerRoutes(desk: PeerDesk): Route[] {
  const route = (path: string, question: keyof PeerDesk): Route => ({
    method: 'POST',
    access: 'peer',
    path,
    async handle({ request, response }) {
      const body = await readBody(request, MAX_PEER_BODY_BYTES);
      const { headers, document } = desk[question](request.headers, body);
      sendText(response, 200, jsonCodec.contentType, JSON.stringify(document), headers);
    },
  });
  return [route(BATCH_PATH, 'batch'), route(COMPARE_PATH, 'compare'), route(PULL_PATH, 'pull')];
}
