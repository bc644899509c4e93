import type { InstanceDetail } from '../views.js';
import { h, type View } from './dom.js';
import type { Action, Store } from './store.js';

export const RELEASE: Action = {
  path: 'release',
  query: {},
  label: 'Release',
  question: 'Release self-preservation?',
  consequence: 'This node evicts the expired instances that it has been keeping.',
  done: 'Self-preservation is released',
};

export function instanceActions({ app, id, override }: InstanceDetail): Action[] {
  const query = { app, id };
  const takeOut: Action = {
    path: 'out-of-service',
    query,
    label: 'Take out of service',
    question: `Take ${id} out of service?`,
    consequence: 'Clients stop sending it requests until it is restored.',
    done: `${id} is out of service`,
  };
  const restore: Action = {
    path: 'restore',
    query,
    label: 'Restore',
    question: `Restore ${id}?`,
    consequence: 'The override is removed, and it has the status that it reports itself.',
    done: `${id} is restored`,
  };
  const evict: Action = {
    path: 'evict',
    query,
    label: 'Evict',
    question: `Evict ${id}?`,
    consequence: 'It leaves every node. If it still runs, its next heartbeat brings it back.',
    done: `${id} is evicted`,
  };
  if (override === undefined) return [takeOut, evict];
  return override === 'OUT_OF_SERVICE' ? [restore, evict] : [restore, takeOut, evict];
}

export function actionButton(store: Store, action: Action): View {
  const onclick = (): void => store.set({ pending: action });
  return h(action.path === 'evict' ? 'button.risky' : 'button', { onclick }, action.label);
}

export function confirmation(store: Store): View {
  const { pending } = store.state;
  const dismiss = (): void => store.set({ pending: undefined });
  return h(
    'dialog.confirm',
    {
      open: pending !== undefined,
      role: 'alertdialog',
      'aria-labelledby': 'question',
      oncancel: dismiss,
    },
    pending && [
      h('h2', { id: 'question' }, pending.question),
      h('p.muted', {}, pending.consequence),
      h(
        'div.actions',
        {},
        h('button', { onclick: dismiss }, 'Cancel'),
        h('button.primary', { onclick: () => void store.perform(pending) }, pending.label),
      ),
    ],
  );
}
