import type { ListingLayout } from './codec.js';
import type { InstanceInfo } from './instance.js';
import { fullFields } from './instance.writer.js';

export const EVENT_STREAM = 'text/event-stream';

/** The server-sent events of `GET watch`, in the order in which they first come. */
export type WatchEvent = 'hello' | 'instance' | 'change' | 'synced' | 'ping';

export interface Hello {
  /** Whether `instance` events follow that replace all that the watcher knows. */
  readonly snapshot: boolean;
  /** The longest silence on a healthy stream. */
  readonly keepAliveMs: number;
}

/** JSON has no raw line ends, so the data is always one line. */
export function writeEvent(event: WatchEvent, data: object, id?: string): string {
  const idLine = id === undefined ? '' : `id: ${id}\n`;
  return `event: ${event}\n${idLine}data: ${JSON.stringify(data)}\n\n`;
}

export const snapshotLayout: ListingLayout = {
  head: () => '',
  openApplication: () => '',
  instance: (instance) => writeEvent('instance', fullFields(instance)),
  closeApplication: '',
  tail: '',
};

/** The names by which a watcher can ask for the instance: its app and its VIPs, in lower case. */
export function serviceNamesOf({
  app,
  vipAddress = '',
  secureVipAddress = '',
}: InstanceInfo): string[] {
  return readServiceNames(`${app},${vipAddress},${secureVipAddress}`);
}

/** A comma list as distinct lower-case names, sorted. */
export function readServiceNames(list: string): string[] {
  const names = list.split(',').map((name) => name.trim().toLowerCase());
  return [...new Set(names)].filter((name) => name !== '').sort();
}
