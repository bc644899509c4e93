import type { EurekaServerOptions } from '../../lib/index.js';
import type { registryCalls } from './registry.js';

/** Fields of an Amazon instance in that zone. */
export const inZone = (zone: string) => ({
  dataCenterInfo: {
    '@class': 'com.netflix.appinfo.AmazonInfo',
    name: 'Amazon',
    metadata: { 'availability-zone': zone, 'instance-id': 'i-1' },
  },
});

export const following = (
  urls: Record<string, string | string[]>,
  more: EurekaServerOptions['server'] = {},
): EurekaServerOptions => ({
  server: { remoteRegionUrlsWithName: urls, remoteRegionRegistryFetchInterval: 1, ...more },
});

/** The sorted ids in a listing or an app; undefined unless it is answered with 200. */
export async function idsAt(
  { json }: Pick<ReturnType<typeof registryCalls>, 'json'>,
  path: string,
) {
  const body = await json(path);
  const apps: { instance: { instanceId: string }[] }[] | undefined =
    body && (body.applications?.application ?? [body.application]);
  return apps?.flatMap((app) => app.instance.map(({ instanceId }) => instanceId)).sort();
}
