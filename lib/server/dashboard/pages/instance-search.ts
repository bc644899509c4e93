import { INSTANCE_STATUSES, isInstanceStatus } from '../../../protocol/instance.js';
import { HttpError } from '../../api/http.error.js';
import type { Entry } from '../../registry/entry.js';
import type { InstanceStore } from '../../registry/instance-store.js';
import { zoneOf } from '../../registry/zone.js';
import type { Listing } from '../views.js';
import { addressOf, appRowOf, rowOf, shownPairs } from './instance-views.js';
import { KeyOrder } from './key-order.js';
import { pageOf, wordsOf } from './query.js';

const APPS_PER_PAGE = 15;
const INSTANCES_PER_PAGE = 25;
/** Bounds what is kept for searching one instance, however large its metadata. */
const MAX_SEARCHED_LENGTH = 4096;

/** Searches and pages on the server, so that the page holds only the rows that it shows. */
export class InstanceSearch {
  /** Entries never change, and each text goes with its entry. */
  private readonly texts = new WeakMap<Entry, string>();
  private readonly order = new KeyOrder();

  constructor(private readonly store: InstanceStore) {}

  /** It yields after each instance, so that the caller can spread a large search over time. */
  *find(query: URLSearchParams): Generator<void, Listing> {
    const matches = this.filterOf(query);
    const { entries } = this.store;
    const byApp = new Map<string, Entry[]>();
    for (const name of this.order.of(entries.apps)) {
      const found: Entry[] = [];
      for (const entry of this.inOrder(entries.apps.get(name))) {
        if (matches(entry)) found.push(entry);
        yield;
      }
      if (found.length > 0) byApp.set(name, found);
    }
    const entriesOf = (name: string): Entry[] => byApp.get(name) ?? [];
    const chosen = query.get('app')?.toUpperCase();
    const listed = chosen ? entriesOf(chosen) : [...byApp.values()].flat();
    const apps = pageOf([...byApp.keys()], APPS_PER_PAGE, query, 'apps');
    const instances = pageOf(listed, INSTANCES_PER_PAGE, query, 'instances');
    return {
      apps: { ...apps, items: apps.items.map((name) => appRowOf(name, entriesOf(name))) },
      instances: { ...instances, items: instances.items.map((e) => rowOf(e, this.store.clock)) },
    };
  }

  private inOrder(instances: ReadonlyMap<string, Entry> = new Map()): Entry[] {
    const ids = this.order.of(instances);
    return ids.map((id) => instances.get(id)).filter((entry) => entry !== undefined);
  }

  private filterOf(query: URLSearchParams): (entry: Entry) => boolean {
    const words = wordsOf(query);
    const status = query.get('status');
    if (status && status !== 'SILENT' && !isInstanceStatus(status)) {
      throw new HttpError(400, `status must be SILENT or one of ${INSTANCE_STATUSES.join(', ')}`);
    }
    const now = this.store.clock.monotonic();
    const hasStatus = ({ instance, lease }: Entry): boolean =>
      status === 'SILENT' ? lease.isSilentAt(now) : !status || instance.status === status;
    return (entry) => hasStatus(entry) && words.every((word) => this.textOf(entry).includes(word));
  }

  private textOf(entry: Entry): string {
    let text = this.texts.get(entry);
    if (text === undefined) {
      const { app, id, instance } = entry;
      const { ipAddr, vipAddress, secureVipAddress, metadata } = instance;
      const names = [app, id, addressOf(instance), ipAddr, vipAddress, secureVipAddress];
      const pairs = shownPairs(metadata).map((pair) => pair.join('='));
      const whole = [...names, zoneOf(instance), ...pairs].join('\n');
      text = whole.slice(0, MAX_SEARCHED_LENGTH).toLowerCase();
      this.texts.set(entry, text);
    }
    return text;
  }
}
