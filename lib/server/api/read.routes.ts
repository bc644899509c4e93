import type { AnswerPacer } from '../../common/answer-pacer.js';
import { within } from '../../common/within.js';
import type { MergedView } from '../regions/merged-view.js';
import { currentInstance, type Entry } from '../registry/entry.js';
import type { ServerNode } from '../server-node.js';
import type { Payload } from '../responses/payload.js';
import type { Representation, ResponseCache } from '../responses/response-cache.js';
import { sendEmpty, sendListing, sendText } from './answers.js';
import { FetchLimiter } from './fetch-limiter.js';
import { HttpError } from './http.error.js';
import { acceptsGzip, answerCodec, listingForm } from './negotiation.js';
import type { Call, Route } from './route.js';

/** A read waits this long for the node to open. That covers a start with no peer to copy from. */
const OPENING_WAIT_MS = 500;

export async function requireOpen(node: ServerNode): Promise<void> {
  await within(node.clock, OPENING_WAIT_MS, node.opened, undefined);
  if (!node.isOpen) throw new HttpError(403, 'The registry is still copying its peers');
}

/** The names in `regions`; absent without that parameter. */
export function regionsIn(query: string): string[] | undefined {
  const values = new URLSearchParams(query).getAll('regions');
  if (values.length === 0) return undefined;
  return values
    .join()
    .split(',')
    .filter((name) => name.trim() !== '');
}

export function readRoutes(node: ServerNode, pacer: AnswerPacer): Route[] {
  const { responses, registry, recent, config, regions } = node;
  const limiter = new FetchLimiter(node.clock, config);

  const limited = (route: Route, isFull = false): Route => ({
    ...route,
    handle(call) {
      limiter.admit(call.request, isFull);
      return route.handle(call);
    },
  });

  const listing = (
    path: string,
    mayGzip: boolean,
    find: (form: Representation, call: Call) => Payload | undefined,
  ): Route => ({
    method: 'GET',
    access: 'read',
    path,
    async handle(call) {
      if (!node.isOpen) await requireOpen(node);
      const form = listingForm(call.request);
      const payload = find(form, call);
      if (!payload) return sendEmpty(call.response, 404);
      const gzip = mayGzip && acceptsGzip(call.request);
      const body = await payload.body(gzip);
      await pacer.turnFor(body.length);
      sendListing(call.response, form.codec.contentType, body, gzip);
    },
  });

  const single = (path: string, find: (call: Call) => Entry | undefined): Route => ({
    method: 'GET',
    access: 'read',
    path,
    async handle(call) {
      // Until the start-up copy is complete, a missing instance may just not have been copied yet.
      if (!node.isOpen && !find(call)) await requireOpen(node);
      const entry = find(call);
      if (!entry) return sendEmpty(call.response, 404);
      const codec = answerCodec(call.request);
      sendText(call.response, 200, codec.contentType, codec.writeInstance(currentInstance(entry)));
    },
  });

  /** Absent where the answer comes from the local registry alone. */
  const viewFor = ({ query }: Call): MergedView | undefined => {
    if (!regions) return undefined;
    const names = regionsIn(query);
    if (!names?.length) return regions.fallback;
    const view = regions.viewOf(names);
    if (view && !regions.isReady) throw new HttpError(403, 'A remote region has yet to be fetched');
    return view;
  };
  const cacheFor = (call: Call): ResponseCache => viewFor(call)?.responses ?? responses;

  const delta = (form: Representation, call: Call): Payload => {
    if (config.disableDelta) throw new HttpError(403, 'Deltas are turned off');
    const view = viewFor(call);
    const isComplete = view ? view.hasCompleteDelta : recent.isComplete;
    if (!isComplete) throw new HttpError(403, 'Too much has changed for a delta');
    return (view?.responses ?? responses).delta(form);
  };

  /** As in Java, remote instances only stand in for an app that has no local one. */
  const application = (form: Representation, call: Call): Payload | undefined => {
    const local =
      regions && regionsIn(call.query) ? undefined : responses.application(call.app, form);
    return local ?? cacheFor(call).application(call.app, form);
  };

  return [
    limited(listing('apps/delta', true, delta)),
    limited(
      listing('apps', true, (form, call) => cacheFor(call).applications(form)),
      true,
    ),
    limited(listing('apps/:app', false, application)),
    listing('vips/:id', false, (form, call) => cacheFor(call).vip('vipAddress', call.id, form)),
    listing('svips/:id', false, (form, call) =>
      cacheFor(call).vip('secureVipAddress', call.id, form),
    ),
    single('apps/:app/:id', ({ app, id }) => registry.find(app, id) ?? regions?.find(app, id)),
    single('instances/:id', ({ id }) => registry.findById(id) ?? regions?.find(undefined, id)),
  ];
}
