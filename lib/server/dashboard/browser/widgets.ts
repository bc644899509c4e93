import { MASK } from '../../../config/secrets.js';
import type { Pairs } from '../views.js';
import { type Child, h, type Props, type View } from './dom.js';

export function card(title: string, aside: Child, ...body: Child[]): View {
  const header = h('header', {}, h('h2', {}, title), aside);
  return h('section.card', { 'aria-label': title }, header, body);
}

export function section(title: string, ...body: Child[]): View {
  return h('section', {}, h('h3', {}, title), body);
}

export function chip(name: string, value: string): View {
  return h('span.chip', {}, name, ' ', h('b', {}, value));
}

/** Props that switch a button off. The `disabled` attribute would also take the focus from it. */
export function clickUnless(isDisabled: boolean, onClick: () => void): Props {
  return { onclick: isDisabled ? undefined : onClick, 'aria-disabled': isDisabled };
}

export function empty(text: string): View {
  return h('p.empty', {}, text);
}

export function facts(pairs: Pairs<Child>): View {
  const rows = pairs.map(([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value)));
  return h('dl.facts', {}, rows);
}

/** Only a whole http or https URL becomes a link, and not one whose secret has been masked. */
export function linkOrText(text: string): Child {
  if (!/^https?:\/\/\S+$/i.test(text) || text.includes(MASK) || !URL.canParse(text)) return text;
  return h('a', { href: new URL(text).href, target: '_blank', rel: 'noopener noreferrer' }, text);
}

export function table(headings: readonly string[], rows: readonly View[]): View {
  const head = h(
    'tr',
    {},
    headings.map((text) => h('th', { scope: 'col' }, text)),
  );
  return h('div.scroll', {}, h('table', {}, h('thead', {}, head), h('tbody', {}, rows)));
}

/**
 * Each part is a tone (a CSS class that gives a colour) and a share of `whole`. It is drawn in SVG,
 * because the content security policy allows no style attribute.
 */
export function bar(parts: Pairs<number>, whole: number): View {
  let x = 0;
  const rects = parts.map(([tone, value]) => {
    const width = (100 * value) / (whole || 1);
    x += width;
    return h(`rect.${tone}`, { x: `${x - width}%`, width: `${width}%`, height: '100%' });
  });
  return h('svg.bar', { 'aria-hidden': true }, rects);
}

export function field(label: string, control: View): View {
  return h('label.field', {}, h('span', {}, label), control);
}

export function textInput(value: string, onText: (text: string) => void, props: Props): View {
  const oninput = ({ target }: Event): void => onText((target as HTMLInputElement).value);
  return h('input', { ...props, value, oninput, autocomplete: 'off', spellcheck: false });
}
