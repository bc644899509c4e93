import { type InstanceInfo, withAmazonId } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import type { ServerNode } from '../server-node.js';
import type { BodyCollector } from './body-collector.js';
import { HttpError } from './http.error.js';
import { bodyCodec } from './negotiation.js';
import { readBody } from './request-body.js';
import type { Call } from './route.js';

/** The checked record in the body of a registration. */
export async function readRegistration(
  { request, app }: Call,
  { clock, config }: ServerNode,
  bodies: BodyCollector,
): Promise<InstanceInfo> {
  const text = await readBody(request, config.limits.maxBodyBytes, bodies);
  const instance = readInstance(bodyCodec(request).parse(text, 'instance'), clock.now(), app);
  const completed = withAmazonId(instance);
  if (completed !== instance && config.experimental.registration.validation.dataCenterInfoId) {
    throw new HttpError(400, 'Missing instance-id in the metadata of dataCenterInfo');
  }
  return completed;
}
