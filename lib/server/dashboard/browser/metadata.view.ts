import { type Child, h, type View } from './dom.js';
import { type MetadataRow, problemWith } from './metadata-edit.js';
import type { Store } from './store.js';
import { field, textInput } from './widgets.js';

export function metadataEditor(store: Store, rows: readonly MetadataRow[]): Child {
  const change = (index: number, changes: Partial<MetadataRow>): void =>
    store.amend({ rows: rows.map((row, at) => (at === index ? { ...row, ...changes } : row)) });
  const add = (): void => {
    store.amend({ rows: [...rows, { key: '', value: '' }] });
    document.querySelector<HTMLElement>('.pairs li:last-child input')?.focus();
  };
  const item = ({ key, value, original, isRemoved }: MetadataRow, index: number): View =>
    h(
      isRemoved ? 'li.removed' : 'li',
      {},
      original === undefined
        ? textInput(key, (text) => change(index, { key: text }), {
            'aria-label': 'New key',
            placeholder: 'Key',
          })
        : h('span.name', {}, key),
      textInput(value, (text) => change(index, { value: text, isRemoved: false }), {
        'aria-label': `Value of ${key || 'the new key'}`,
      }),
      h(
        'button.icon',
        {
          onclick: () => change(index, { isRemoved: !isRemoved }),
          'aria-label': `${isRemoved ? 'Keep' : 'Remove'} ${key}`,
        },
        isRemoved ? '↺' : '×',
      ),
    );
  // The first row is the weight, which has a field of its own.
  const weight = textInput(rows[0]?.value ?? '', (value) => change(0, { value }), {
    inputmode: 'numeric',
    placeholder: '1',
  });
  return [
    field('Weight, for callers that balance by weight', weight),
    h('ul.pairs', {}, rows.map(item).slice(1)),
    h('div', {}, h('button', { onclick: add }, 'Add a key')),
    h('p.error', { role: 'status' }, problemWith(rows)),
  ];
}
