import type { Steps } from '../../../common/time-slices.js';
import { INSTANCE_STATUSES, isInstanceStatus } from '../../../protocol/instance.js';
import { HttpError } from '../../api/http.error.js';
import type { Entry } from '../../registry/entry.js';
import type { ServerNode } from '../../server-node.js';
import type { Listing } from '../views.js';
import { appRowOf } from './app-row.js';
import { rowsOf } from './instance-views.js';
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

  constructor(private readonly node: ServerNode) {}

  /** Lists trouble first, and equals by name. It yields after each instance. */
  *find(query: URLSearchParams): Steps<Listing> {
    const { entries, clock } = this.node.store;
    const { flapping } = this.node.journal;
    const now = clock.monotonic();
    const matches = this.filterOf(query, now);
    const chosen = query.get('app')?.toUpperCase();
    const found: FoundApp[] = [];
    const byTrouble = Array.from({ length: TROUBLE_LEVELS }, (): Entry[] => []);
    for (const name of this.order.of(entries.apps)) {
      const app = { name, all: this.inOrder(entries.apps.get(name)), health: new AppHealth() };
      let hasMatch = false;
      for (const entry of app.all) {
        const trouble = troubleOf(entry, entry.lease.isSilentAt(now) || flapping.has(entry));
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
      apps: {
        ...apps,
        items: apps.items.map(({ name, all }) => appRowOf(name, all, now, flapping)),
      },
      instances: { ...instances, items: rowsOf(instances.items, this.node) },
    };
  }

  private inOrder(instances: ReadonlyMap<string, Entry> = new Map()): Entry[] {
    const ids = this.order.of(instances);
    return ids.map((id) => instances.get(id)).filter((entry) => entry !== undefined);
  }

  private filterOf(query: URLSearchParams, now: number): (entry: Entry) => boolean {
    const hasWords = this.text.for(wordsOf(query));
    const status = query.get('status');
    if (!status) return hasWords;
    const { flapping } = this.node.journal;
    if (status === 'FLAPPING') return (entry) => flapping.has(entry) && hasWords(entry);
    if (status === 'SILENT') return (entry) => entry.lease.isSilentAt(now) && hasWords(entry);
    if (isInstanceStatus(status))
      return (entry) => entry.instance.status === status && hasWords(entry);
    throw new HttpError(
      400,
      `status must be SILENT, FLAPPING or one of ${INSTANCE_STATUSES.join(', ')}`,
    );
  }
}
