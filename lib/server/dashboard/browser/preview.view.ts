import type { Choices, Effect } from '../views.js';
import type { Action } from './actions.js';
import { audienceLine } from './audience.view.js';
import { type Child, h, type View } from './dom.js';
import { andMore, count } from './format.js';
import type { Store } from './store.js';
import { bar, field } from './widgets.js';

const MAX_NAMED_APPS = 8;
const SELECTORS = { app: 'Application', zone: 'Zone', version: 'Version' } as const;

export function selectors(store: Store, { selection }: Action, choices?: Choices): View {
  const selector = (key: keyof Choices): View => {
    const value = selection[key] ?? '';
    const onchange = ({ target }: Event): void => {
      const chosen = { ...selection, [key]: (target as HTMLSelectElement).value };
      store.select(Object.fromEntries(Object.entries(chosen).filter(([, name]) => name)));
    };
    const names = new Set(['', ...(choices?.[key] ?? []), value]);
    const options = [...names].map((name) =>
      h('option', { key: name, value: name }, name || 'Any'),
    );
    return field(SELECTORS[key], h('select', { value, onchange }, options));
  };
  return h('div.selectors', {}, (Object.keys(SELECTORS) as (keyof Choices)[]).map(selector));
}

/** How many instances of each app would be up after the action. */
export function effectView({ selection }: Action, effect?: Effect): View {
  const waiting = Object.keys(selection).length > 0 ? 'Checking…' : 'Choose at least one of them.';
  return h(
    'section.preview',
    { 'aria-label': 'Preview' },
    effect ? effectBody(effect) : h('p.muted', {}, waiting),
  );
}

function effectBody({ matched, changed, apps, appCount, audience }: Effect): Child {
  if (matched === 0) return h('p', {}, 'No instance matches.');
  const unchanged = matched > changed ? `, and ${count(matched - changed)} will not` : '';
  const items = apps.map(({ app, instances, upBefore, upAfter }) =>
    h(
      'li',
      { key: app },
      h('span.name', {}, app),
      bar(
        [
          ['UP', upAfter],
          ['OUT_OF_SERVICE', Math.max(0, upBefore - upAfter)],
        ],
        instances,
      ),
      h(upAfter > 0 ? 'span' : 'span.error', {}, `${count(upBefore)} → ${count(upAfter)} up`),
    ),
  );
  return [
    h('h3', { role: 'status' }, `${count(changed, 'instance')} will change${unchanged}`),
    h('ul', {}, items),
    appCount > apps.length &&
      h('small', {}, `And ${count(appCount - apps.length, 'more app')}, with at least as many up.`),
    h('small', {}, audienceLine(audience)),
  ];
}

/** Asks for consent to an action that would leave an app with no instance up. */
export function forceBox(store: Store, { force = false }: Action, effect: Effect): View {
  const { emptied, emptiedCount } = effect;
  const named = emptied.slice(0, MAX_NAMED_APPS);
  const more = andMore(emptiedCount - named.length);
  const onchange = (): void => store.amend({ force: !force });
  return h(
    'div.notice.danger',
    {},
    h('strong', { role: 'alert' }, `This leaves ${named.join(', ')}${more} with no instance up`),
    h('label', {}, h('input', { type: 'checkbox', checked: force, onchange }), ' Do it anyway'),
  );
}
