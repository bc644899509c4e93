import { enteredAtLastn } from './api.js';

/** The topic that shows Spring's lists of registrations and cancellations in place of the history. */
export const LAST_N = 'lastn';

/** The page number of each paged list. Empty text is the first page. */
const FIRST_PAGES = { apps: '', instances: '', events: '', registrations: '', cancellations: '' };
const DEFAULTS = {
  view: enteredAtLastn ? 'activity' : 'overview',
  /** The text in the search box. */
  q: '',
  status: '',
  app: '',
  /** `id` and `topic` filter the history. */
  id: '',
  topic: enteredAtLastn ? LAST_N : '',
  /** `detailApp` and `detailId` name the instance whose drawer is open. */
  detailApp: '',
  detailId: '',
  ...FIRST_PAGES,
};

/** What the user is looking at. It lives in the URL's fragment, so that it can be shared. */
export type Place = Readonly<typeof DEFAULTS>;
export type PagedList = keyof typeof FIRST_PAGES;

const NAMES = Object.keys(DEFAULTS) as (keyof Place)[];

export function readPlace(): Place {
  const given = new URLSearchParams(location.hash.slice(1));
  const place = { ...DEFAULTS };
  for (const name of NAMES) place[name] = given.get(name) ?? place[name];
  return place;
}

export function fragmentOf(place: Place): string {
  const changed = NAMES.filter((name) => place[name] !== DEFAULTS[name]);
  return `#${new URLSearchParams(changed.map((name) => [name, place[name]])).toString()}`;
}

/** A new filter begins at the first page. */
export function filtered(filter: Partial<Place>): Partial<Place> {
  return { ...FIRST_PAGES, ...filter };
}

/** The fragment that shows the whole history of an app, or of one of its instances. */
export function historyLink(place: Place, app: string, id: string): string {
  const cleared = { q: '', topic: '', detailApp: '', detailId: '' };
  return fragmentOf({ ...place, ...FIRST_PAGES, ...cleared, view: 'activity', app, id });
}
