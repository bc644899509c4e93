import { INSTANCE_STATUSES, isInstanceStatus } from '../../../protocol/instance.js';
import { HttpError } from '../../api/http.error.js';
import type { Entry } from '../../registry/entry.js';
import type { InstanceStore } from '../../registry/instance-store.js';
import type { Listing } from '../views.js';
import { addressOf, appRowOf, rowOf, shownPairs, zoneOf } from './instance-views.js';
import { pageOf, wordsOf } from './query.js';

const APPS_PER_PAGE = 15;
const INSTANCES_PER_PAGE = 25;
/** Bounds what is kept for searching one instance, however large its metadata. */
const MAX_SEARCHED_LENGTH = 4096;

/** Searches and pages on the server, so that the page holds only the rows that it shows. */
export class InstanceSearch {
  /** Entries never change, and each text goes with its entry. */
  private readonly texts = new WeakMap<Entry, string>();
  private readonly order = new Intl.Collator('en', { numeric: true }).compare;

  constructor(private readonly store: InstanceStore) {}

  find(query: URLSearchParams): Listing {
    const matches = this.filterOf(query);
    const byApp = new Map<string, Entry[]>();
    for (const [name, instances] of this.store.entries.apps) {
      const found = [...instances.values()].filter(matches);
      if (found.length > 0) byApp.set(name, found);
    }
    const names = [...byApp.keys()].sort(this.order);
    const apps = pageOf(names, APPS_PER_PAGE, query, 'apps');

    const chosen = query.get('app')?.toUpperCase();
    const entriesOf = (name: string): Entry[] => byApp.get(name) ?? [];
    const listed = chosen ? [chosen] : names;
    const all = (): Entry[] => listed.flatMap(entriesOf);
    // Only the apps that reach into the page need their instances in order.
    const reached = pageOf(all(), INSTANCES_PER_PAGE, query, 'instances').items;
    for (const name of new Set(reached.map(({ app }) => app))) {
      entriesOf(name).sort((a, b) => this.order(a.id, b.id));
    }
    const instances = pageOf(all(), INSTANCES_PER_PAGE, query, 'instances');

    return {
      apps: { ...apps, items: apps.items.map((name) => appRowOf(name, entriesOf(name))) },
      instances: { ...instances, items: instances.items.map((e) => rowOf(e, this.store.clock)) },
    };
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
