import { type InstanceInfo, withAmazonId } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import type { ServerNode } from '../server-node.js';
import type { BodyCollector } from './body-collector.js';
import { HttpError } from './http.error.js';
import { bodyCodec } from './negotiation.js';
import { checkParsingCost } from './parsing-cost.js';
import { readBody } from './request-body.js';
import type { Call } from './route.js';

/** The checked record in the body of a registration. */
export async function readRegistration(
  { request, app }: Call,
  node: ServerNode,
  bodies: BodyCollector,
): Promise<InstanceInfo> {
  const { clock, config } = node;
  const limit = { bytes: config.limits.maxBodyBytes, key: 'max-body-bytes' };
  const text = await readBody(request, limit, bodies);
  const codec = bodyCodec(request);
  checkParsingCost(text, codec.contentType, node);
  const instance = readInstance(codec.parse(text, 'instance'), clock.now(), app);
  const completed = withAmazonId(instance);
  if (completed !== instance && config.experimental.registration.validation.dataCenterInfoId) {
    throw new HttpError(400, 'Missing instance-id in the metadata of dataCenterInfo');
  }
  return completed;
}
