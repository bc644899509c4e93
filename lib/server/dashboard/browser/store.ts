import type { Selection } from '../../../protocol/operations.js';
import type { Action } from './actions.js';
import { reasonOf } from './api.js';
import { fragmentOf, type Place, readPlace } from './place.js';
import { load, type Loaded, post } from './requests.js';

const POLL_MS = 1000;
const TYPING_PAUSE_MS = 120;
const MESSAGE_MS = 6000;

interface State extends Loaded {
  readonly place: Place;
  /** Why the last update failed. */
  readonly failure?: string;
  readonly paused?: boolean;
  /** Awaits the user's confirmation. */
  readonly pending?: Action;
  readonly isSending?: boolean;
  /** Why the server refused the pending action. */
  readonly refusal?: string;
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

  /** Opens the dialog that confirms an action, or closes it. */
  propose(pending: Action | undefined): void {
    this.set({ pending, preview: undefined, refusal: undefined });
    this.refresh();
  }

  amend(changes: Partial<Action>): void {
    const { pending } = this.state;
    if (pending) this.set({ pending: { ...pending, ...changes }, refusal: undefined });
  }

  /** Neither the preview nor the consent to force carries over to other instances. */
  select(selection: Selection): void {
    this.set({ preview: { choices: this.state.preview?.choices } });
    this.amend({ selection, force: false });
    this.refresh();
  }

  /** After a failure the dialog stays open, with what was typed. */
  async perform(action: Action): Promise<void> {
    this.set({ isSending: true });
    const refusal = await post(action).then(
      () => undefined,
      (error: unknown) => `${action.label} failed: ${reasonOf(error)}`,
    );
    const isOpen = this.state.pending?.selection === action.selection;
    if (refusal && isOpen) this.set({ isSending: false, refusal });
    else
      this.set({
        isSending: false,
        message: refusal ?? action.done,
        ...(isOpen && { pending: undefined }),
      });
    clearTimeout(this.messageTimer);
    this.messageTimer = setTimeout(() => this.set({ message: undefined }), MESSAGE_MS);
    this.refresh();
  }

  private async poll(round: number): Promise<void> {
    const changes = await load(this.state.place, this.state.pending).catch((error: unknown) => ({
      failure: reasonOf(error),
    }));
    if (round !== this.round) return;
    if (!this.state.paused && !document.hidden) this.refresh(POLL_MS);
    this.set({ failure: undefined, ...changes });
  }
}
