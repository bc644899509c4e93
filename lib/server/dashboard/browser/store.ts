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
  private current: State = { place: readPlace() };
  /** Counts the refreshes, so that a poll can tell that a later one has replaced it. */
  private latestPoll = 0;
  private pollTimer?: number;
  private messageTimer?: number;

  constructor(private readonly onChange: () => void) {}

  get state(): State {
    return this.current;
  }

  /** For a change outside the state, such as that of the theme or the window's width. */
  redraw(): void {
    this.onChange();
  }

  /** Moves to another place without an entry in the browser's history, so Back skips such moves. */
  go(changes: Partial<Place>): void {
    const place = { ...this.state.place, ...changes };
    history.replaceState(null, '', fragmentOf(place));
    this.showPlace(place, 'q' in changes ? TYPING_PAUSE_MS : 0);
  }

  showPlace(place: Place, delayMs = 0): void {
    const { place: before, detail } = this.state;
    const isSameInstance =
      place.detailApp === before.detailApp && place.detailId === before.detailId;
    this.set({ place, detail: isSameInstance ? detail : undefined, pending: undefined });
    this.refresh(delayMs);
  }

  setPaused(paused: boolean): void {
    this.set({ paused });
    this.refresh();
  }

  /** Polls again. An answer that is still on its way is dropped: it may be for an earlier place. */
  refresh(delayMs = 0): void {
    const pollId = ++this.latestPoll;
    clearTimeout(this.pollTimer);
    this.pollTimer = setTimeout(() => void this.poll(pollId), delayMs);
  }

  /** Opens the dialog that confirms an action. */
  propose(action: Action): void {
    this.setPending(action);
  }

  dismiss(): void {
    this.setPending(undefined);
  }

  /** Keeps what the user has entered in the dialog. */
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
    // The user may have closed the dialog meanwhile, or opened another. `amend` copies the action
    // but keeps its selection, so that object identifies the dialog.
    const isStillOpen = this.state.pending?.selection === action.selection;
    if (refusal && isStillOpen) {
      this.set({ isSending: false, refusal });
    } else {
      this.set({ isSending: false, pending: isStillOpen ? undefined : this.state.pending });
      this.announce(refusal ?? action.successMessage);
    }
    this.refresh();
  }

  private set(changes: Partial<State>): void {
    this.current = { ...this.current, ...changes };
    this.onChange();
  }

  private setPending(pending: Action | undefined): void {
    this.set({ pending, preview: undefined, refusal: undefined });
    this.refresh();
  }

  private announce(message: string): void {
    this.set({ message });
    clearTimeout(this.messageTimer);
    this.messageTimer = setTimeout(() => this.set({ message: undefined }), MESSAGE_MS);
  }

  private async poll(pollId: number): Promise<void> {
    const changes = await load(this.state.place, this.state.pending).catch((error: unknown) => ({
      failure: reasonOf(error),
    }));
    if (pollId !== this.latestPoll) return;
    if (!this.state.paused && !document.hidden) this.refresh(POLL_MS);
    this.set({ failure: undefined, ...changes });
  }
}
