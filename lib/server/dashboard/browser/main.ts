import { patch } from './dom.js';
import { page } from './page.view.js';
import { readPlace } from './place.js';
import { narrowScreen } from './screen.js';
import { Store } from './store.js';
import { restoreTheme } from './theme.js';

const root = document.getElementById('root') ?? document.body;
const store: Store = new Store(() => {
  const focused = document.activeElement;
  patch(root, page(store));
  // A row loses the focus when it moves, as it does when its health changes.
  if (document.activeElement === document.body && focused instanceof HTMLElement) {
    focused.focus({ preventScroll: true });
  }
  const { overview } = store.state;
  const title = overview ? `Eureka · ${overview.environment}` : 'Eureka';
  if (document.title !== title) document.title = title;
});

narrowScreen.addEventListener('change', () => store.redraw());
addEventListener('hashchange', () => store.showPlace(readPlace()));
document.addEventListener('visibilitychange', () => {
  if (!document.hidden && !store.state.paused) store.refresh();
});
document.addEventListener('keydown', (event) => {
  const isTyping = event.target instanceof HTMLInputElement;
  if (event.key !== '/' || event.ctrlKey || event.metaKey || isTyping) return;
  event.preventDefault();
  document.getElementById('search')?.focus();
});

restoreTheme();
store.showPlace(readPlace());
