import type { Comparison } from './comparison.js';

const LISTINGS = [
  'GET apps',
  'GET apps/delta',
  'GET apps/{app}',
  'GET vips/{id}',
  'GET svips/{id}',
];
const SINGLES = ['GET apps/{app}/{id}', 'GET instances/{id}'];
const CHANGES = [
  'PUT apps/{app}/{id}',
  'DELETE apps/{app}/{id}',
  'PUT apps/{app}/{id}/status',
  'DELETE apps/{app}/{id}/status',
  'PUT apps/{app}/{id}/metadata',
];
const BATCH = 'POST peerreplication/batch';
const OTHERS = [
  'POST apps/{app}',
  BATCH,
  'PUT asg/{id}/status',
  'GET status',
  'GET serverinfo/statusoverrides',
];
const FORMATS = ['json', 'xml'];

function cross(...lists: string[][]) {
  return lists.reduce((heads, list) =>
    heads.flatMap((head) => list.map((item) => `${head} ${item}`)),
  );
}

/** What the requests must have reached, in the words of `coverageOf`. */
export const REQUIRED_COVERAGE = [
  ...cross([...LISTINGS, ...SINGLES, ...CHANGES, ...OTHERS], ['at /eureka/', 'at /eureka/v2/']),
  ...cross(LISTINGS, ['gives'], FORMATS, ['full', 'compact']),
  ...cross(['GET apps', 'GET apps/delta'], ['gives'], FORMATS, ['full', 'compact'], ['gzipped']),
  ...cross(SINGLES, ['gives'], FORMATS, ['full']),
  ...cross([...SINGLES, ...CHANGES, 'GET apps/{app}'], ['200', '404']),
  ...cross(['POST apps/{app}'], ['204', '400'], ['for'], FORMATS),
  ...cross(
    [BATCH],
    ['Heartbeat', 'Cancel', 'StatusUpdate', 'DeleteStatusOverride'],
    ['200', '404'],
  ),
  ...cross([BATCH], ['Register 200', 'Heartbeat 409', '400']),
  'PUT apps/{app}/{id} 409',
];

export function coverageOf(compared: Comparison['compared']) {
  const reached = new Set<string>();
  for (const { request, ours } of compared) {
    const [, prefix, rest] = /^(\/eureka\/(?:v2\/)?)([^?]*?)\/?(?:\?|$)/.exec(request.path)!;
    const template = rest!
      .replace(/^apps\/(?!delta$)[^/]+/, 'apps/{app}')
      .replace(/^(apps\/\{app\}|s?vips|instances|asg)\/[^/]+/, '$1/{id}');
    const route = `${request.method} ${template}`;
    const sent = request.headers['content-type']?.replace('application/', '');
    reached
      .add(`${route} at ${prefix}`)
      .add(`${route} ${ours.status}`)
      .add(`${route} ${ours.status} for ${sent}`);
    // Only an answer with an instance in it shows the form.
    if (ours.body.includes('hostName')) {
      const extent = ours.body.includes('leaseInfo') ? 'full' : 'compact';
      const form = `${route} gives ${ours.type.replace('application/', '')} ${extent}`;
      reached.add(ours.gzip ? `${form} gzipped` : form);
    }
    if (route === BATCH && request.write) {
      reached.add(
        `${route} ${request.write.action} ${JSON.parse(ours.body).responseList[1].statusCode}`,
      );
    }
  }
  return reached;
}
