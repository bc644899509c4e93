import type { Audience, ReaderGroup } from '../views.js';
import { type Child, h, type View } from './dom.js';
import { andMore, count } from './format.js';

const MAX_NAMES = 5;
const CAVEAT =
  'Only clients of this node are known, not those of its peers. ' +
  'A client that reads the whole registry may never call this service.';

export function audienceList({ groups, total, isComplete }: Audience): Child {
  return [
    groups.length > 0
      ? h('ul.readers', {}, groups.map(groupItem))
      : h('p', {}, 'Nobody has read it here in the last 3 minutes.'),
    total > groups.length && h('p.muted', {}, `And ${count(total - groups.length)} more.`),
    h('small', {}, CAVEAT, !isComplete && ' Too many clients poll to remember them all.'),
  ];
}

/** One sentence, for a confirmation. */
export function audienceLine({ groups, total }: Audience): string {
  if (total === 0) return 'No watcher is known at this node.';
  const names = [...new Set(groups.map(nameOf))];
  const more = names.length > MAX_NAMES || total > groups.length ? ' and others' : '';
  return `Watched at this node by ${names.slice(0, MAX_NAMES).join(', ')}${more}.`;
}

function nameOf({ name, isGuess }: ReaderGroup): string {
  return isGuess ? `probably ${name}` : name || 'unnamed clients';
}

function groupItem(group: ReaderGroup): View {
  const { streams, readsAll, addresses, addressCount } = group;
  const how = `${streams ? 'Streams' : 'Polls'} ${readsAll ? 'the whole registry' : 'this service'}`;
  return h(
    'li',
    {},
    h('span.name', {}, nameOf(group)),
    h('small', {}, `${how} · ${addresses.join(', ')}`, andMore(addressCount - addresses.length)),
  );
}
