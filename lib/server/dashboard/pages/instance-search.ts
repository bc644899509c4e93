import type { Steps } from '../../../common/time-slices.js';
import { INSTANCE_STATUSES, isInstanceStatus } from '../../../protocol/instance.js';
import { HttpError } from '../../api/http.error.js';
import type { Entry } from '../../registry/entry.js';
import type { InstanceStore } from '../../registry/instance-store.js';
import type { Listing } from '../views.js';
import { appRowOf } from './app-row.js';
import { rowOf } from './instance-views.js';
import { KeyOrder } from './key-order.js';
import { pageOf, wordsOf } from './query.js';
import { TextFilter } from './text-filter.js';
import { AppHealth, TROUBLE_LEVELS, troubleOf } from './trouble.js';

const APPS_PER_PAGE = 15;
const INSTANCES_PER_PAGE = 25;

interface FoundApp {
  readonly name: string;
  readonly all: readonly Entry[];
  readonly health: AppHealth;
}

/** Searches and pages on the server, so that the page holds only the rows that it shows. */
export class InstanceSearch {
  private readonly text = new TextFilter();
  private readonly order = new KeyOrder();

  constructor(private readonly store: InstanceStore) {}

  /** Lists trouble first, and equals by name. It yields after each instance. */
  *find(query: URLSearchParams): Steps<Listing> {
    const { entries, clock } = this.store;
    const now = clock.monotonic();
    const matches = this.filterOf(query, now);
    const chosen = query.get('app')?.toUpperCase();
    const found: FoundApp[] = [];
    const byTrouble = Array.from({ length: TROUBLE_LEVELS }, (): Entry[] => []);
    for (const name of this.order.of(entries.apps)) {
      const app = { name, all: this.inOrder(entries.apps.get(name)), health: new AppHealth() };
      let hasMatch = false;
      for (const entry of app.all) {
        const trouble = troubleOf(entry, entry.lease.isSilentAt(now));
        app.health.add(entry, trouble);
        if (matches(entry)) {
          hasMatch = true;
          if (!chosen || name === chosen) byTrouble[trouble]?.push(entry);
        }
        yield;
      }
      if (hasMatch) found.push(app);
    }
    found.sort((a, b) => AppHealth.worstFirst(a.health, b.health));
    const apps = pageOf(found, APPS_PER_PAGE, query, 'apps');
    const instances = pageOf(byTrouble.flat(), INSTANCES_PER_PAGE, query, 'instances');
    return {
      apps: { ...apps, items: apps.items.map(({ name, all }) => appRowOf(name, all, now)) },
      instances: { ...instances, items: instances.items.map((entry) => rowOf(entry, clock)) },
    };
  }

  private inOrder(instances: ReadonlyMap<string, Entry> = new Map()): Entry[] {
    const ids = this.order.of(instances);
    return ids.map((id) => instances.get(id)).filter((entry) => entry !== undefined);
  }

  private filterOf(query: URLSearchParams, now: number): (entry: Entry) => boolean {
    const hasWords = this.text.for(wordsOf(query));
    const status = query.get('status');
    if (status && status !== 'SILENT' && !isInstanceStatus(status)) {
      throw new HttpError(400, `status must be SILENT or one of ${INSTANCE_STATUSES.join(', ')}`);
    }
    const hasStatus = ({ instance, lease }: Entry): boolean =>
      status === 'SILENT' ? lease.isSilentAt(now) : !status || instance.status === status;
    return (entry) => hasStatus(entry) && hasWords(entry);
  }
}
