import { MAX_REASON_LENGTH } from '../../../protocol/history.js';
import type { Effect } from '../views.js';
import type { Action } from './actions.js';
import { type Child, h, type View } from './dom.js';
import { editOf, problemWith } from './metadata-edit.js';
import { metadataEditor } from './metadata.view.js';
import { effectView, forceBox, selectors } from './preview.view.js';
import type { Store } from './store.js';
import { clickUnless, field, textInput } from './widgets.js';

export function actionButton(store: Store, action: Action, label = action.label): View {
  const props = { onclick: () => store.propose(action), 'aria-haspopup': 'dialog' };
  return h(action.path === 'evict' ? 'button.risky' : 'button', props, label);
}

export function confirmation(store: Store): View {
  const { pending } = store.state;
  return h(
    'dialog.confirm',
    {
      open: pending !== undefined,
      role: 'alertdialog',
      'aria-labelledby': 'question',
      oncancel: () => store.dismiss(),
    },
    pending && form(store, pending),
  );
}

function form(store: Store, action: Action): Child {
  const { preview: { choices, effect } = {}, refusal, isSending } = store.state;
  const { operation, selection, rows, reason = '' } = action;
  const isDisabled = isSending === true || !isReady(action, effect);
  const confirm = clickUnless(isDisabled, () => void store.perform(action));
  const reasonInput = textInput(reason, (text) => store.amend({ reason: text }), {
    maxlength: MAX_REASON_LENGTH,
    placeholder: 'Optional, kept in the history',
  });
  return [
    h(
      'div',
      {},
      h('h2', { id: 'question' }, action.question),
      h('p.muted', {}, action.consequence),
    ),
    operation && !selection.id && selectors(store, action, choices),
    rows && metadataEditor(store, rows),
    operation && effectView(action, effect),
    field('Reason', reasonInput),
    effect && effect.emptiedCount > 0 && forceBox(store, action, effect),
    h('p.error', { role: 'alert' }, refusal),
    h(
      'div.actions',
      {},
      h('button', { onclick: () => store.dismiss() }, 'Cancel'),
      h('button.primary', confirm, rows ? 'Save' : action.label),
    ),
  ];
}

/** An operation waits for its preview, so that nobody confirms what they have not seen. */
function isReady({ operation, selection, rows, force }: Action, effect?: Effect): boolean {
  if (rows) {
    const { set, remove } = editOf(rows);
    return !problemWith(rows) && Object.keys(set).length + remove.length > 0;
  }
  if (!operation) return true;
  if (!effect || (effect.changed === 0 && !selection.id)) return false;
  return effect.emptiedCount === 0 || force === true;
}
