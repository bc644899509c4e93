import { eachOf, type Steps } from '../../../common/time-slices.js';
import { readServiceNames, serviceNamesOf } from '../../../protocol/watch.js';
import type { Entry } from '../../registry/entry.js';
import type { InstanceTable } from '../../registry/instance-table.js';
import type { Reader, Readers } from '../readers.js';
import type { Audience, ReaderGroup } from '../views.js';

const MAX_GROUPS = 30;
const MAX_ADDRESSES = 3;

interface Interest extends Reader {
  readonly streams: boolean;
  readonly readsAll: boolean;
}

/** Who would see a change to one of these apps, as far as this node can tell. */
export function* audienceOf(
  readers: Readers,
  entries: InstanceTable,
  apps: readonly string[],
): Steps<Audience> {
  const names = new Set(apps.map((app) => app.toLowerCase()));
  for (const app of apps) {
    for (const name of entries.apps.get(app)?.derive(namesOf) ?? []) names.add(name);
    yield;
  }
  const interests = yield* interestsIn(names, readers);
  const hosts = interests.some(({ name }) => !name) ? yield* appsByAddress(entries) : undefined;

  const groups = new Map<string, { first: Interest; name: string; addresses: Set<string> }>();
  yield* eachOf(interests, (interest) => {
    const name = interest.name || hosts?.get(interest.address) || '';
    const key = JSON.stringify([name, !interest.name, interest.readsAll, interest.streams]);
    const group = groups.get(key) ?? { first: interest, name, addresses: new Set<string>() };
    group.addresses.add(interest.address);
    groups.set(key, group);
  });
  const all = Array.from(groups.values(), ({ first, name, addresses }): ReaderGroup => ({
    name,
    isGuess: name !== first.name,
    streams: first.streams,
    readsAll: first.readsAll,
    addressCount: addresses.size,
    addresses: [...addresses].sort().slice(0, MAX_ADDRESSES),
  })).sort(mostSpecificFirst);
  return { groups: all.slice(0, MAX_GROUPS), total: all.length, isComplete: readers.isComplete };
}

/** A client that has a stream also fetches now and then, and is listed by its stream alone. */
function* interestsIn(names: ReadonlySet<string>, readers: Readers): Steps<Interest[]> {
  const found = new Map<string, Interest>();
  const note = ({ name, address }: Reader, services: readonly string[], streams: boolean): void => {
    const readsAll = services.length === 0;
    if (!readsAll && !services.some((service) => names.has(service))) return;
    const key = `${address} ${name}`;
    const known = found.get(key);
    const isMoreSpecific = !known || (known.readsAll && !readsAll && known.streams === streams);
    if (isMoreSpecific) found.set(key, { name, address, streams, readsAll });
  };
  yield* eachOf([...readers.streams], ([{ query }, reader]) =>
    note(reader, readServiceNames(new URLSearchParams(query).getAll('services').join()), true),
  );
  yield* eachOf(readers.recentPolls, (poll) =>
    note(poll, poll.service ? [poll.service] : [], false),
  );
  return [...found.values()];
}

function namesOf(instances: Iterable<Entry>): Set<string> {
  return new Set([...instances].flatMap(({ instance }) => serviceNamesOf(instance)));
}

/** The app at each IP address, or an empty name where several apps share one. */
function* appsByAddress(entries: InstanceTable): Steps<Map<string, string>> {
  const apps = new Map<string, string>();
  yield* eachOf(entries.values(), ({ app, instance: { ipAddr } }) =>
    apps.set(ipAddr, (apps.get(ipAddr) ?? app) === app ? app : ''),
  );
  return apps;
}

function mostSpecificFirst(a: ReaderGroup, b: ReaderGroup): number {
  return (
    Number(a.readsAll) - Number(b.readsAll) ||
    Number(!a.name) - Number(!b.name) ||
    (a.name < b.name ? -1 : Number(a.name > b.name))
  );
}
