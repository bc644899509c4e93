import type { Activities, AppDetail, InstanceDetail, Listing, Overview } from '../views.js';
import { read, reasonOf, RefusedError, send } from './api.js';
import { fragmentOf, type Place, readPlace } from './place.js';

const POLL_MS = 1000;
const TYPING_PAUSE_MS = 120;
const MESSAGE_MS = 6000;

export interface Action {
  readonly path: 'out-of-service' | 'restore' | 'evict' | 'release';
  readonly query: Record<string, string>;
  readonly label: string;
  readonly question: string;
  readonly consequence: string;
  readonly done: string;
}

interface State {
  readonly place: Place;
  readonly overview?: Overview;
  readonly listing?: Listing;
  readonly app?: AppDetail;
  readonly activities?: Activities;
  readonly detail?: InstanceDetail | 'gone';
  /** Why the last update failed. */
  readonly failure?: string;
  readonly paused?: boolean;
  /** Awaits the user's confirmation. */
  readonly pending?: Action;
  readonly message?: string;
}

/** The page's state, kept up to date while the page is visible. */
export class Store {
  state: State = { place: readPlace() };
  private round = 0;
  private pollTimer?: number;
  private messageTimer?: number;

  constructor(private readonly onChange: () => void) {}

  set(changes: Partial<State>): void {
    this.state = { ...this.state, ...changes };
    this.onChange();
  }

  /** For small moves, which the Back button should not have to undo one by one. */
  go(changes: Partial<Place>): void {
    const place = { ...this.state.place, ...changes };
    history.replaceState(null, '', fragmentOf(place));
    this.show(place, 'q' in changes ? TYPING_PAUSE_MS : 0);
  }

  show(place: Place, delayMs = 0): void {
    const { place: before, detail } = this.state;
    const isSame = place.detailApp === before.detailApp && place.detailId === before.detailId;
    this.set({ place, detail: isSame ? detail : undefined, pending: undefined });
    this.refresh(delayMs);
  }

  setPaused(paused: boolean): void {
    this.set({ paused });
    this.refresh();
  }

  /** An answer that is still on its way is dropped: it may be for an earlier place. */
  refresh(delayMs = 0): void {
    const round = ++this.round;
    clearTimeout(this.pollTimer);
    this.pollTimer = setTimeout(() => void this.poll(round), delayMs);
  }

  async perform({ path, query, label, done }: Action): Promise<void> {
    this.set({ pending: undefined });
    const message = await send('POST', path, query).then(
      () => done,
      (error: unknown) => `${label} failed: ${reasonOf(error)}`,
    );
    this.set({ message });
    clearTimeout(this.messageTimer);
    this.messageTimer = setTimeout(() => this.set({ message: undefined }), MESSAGE_MS);
    this.refresh();
  }

  private async poll(round: number): Promise<void> {
    const changes = await load(this.state.place).catch((error: unknown) => ({
      failure: reasonOf(error),
    }));
    if (round !== this.round) return;
    if (!this.state.paused && !document.hidden) this.refresh(POLL_MS);
    this.set(changes);
  }
}

async function load(place: Place): Promise<Partial<State>> {
  const { view, detailApp: app, detailId: id, ...filter } = place;
  const [overview, list, detail, chosen] = await Promise.all([
    read<Overview>('overview'),
    view === 'activity'
      ? read<Activities>('activity', filter).then((activities) => ({ activities }))
      : read<Listing>('instances', filter).then((listing) => ({ listing })),
    id ? read<InstanceDetail>('instance', { app, id }).catch(asGone) : undefined,
    place.app && view !== 'activity' ? read<AppDetail>('app', { app: place.app }) : undefined,
  ]);
  return { overview, ...list, detail, app: chosen, failure: undefined };
}

function asGone(error: unknown): 'gone' {
  if (error instanceof RefusedError && error.status === 404) return 'gone';
  throw error;
}
