import type { Recorder } from '../recorder.js';
import type { Activities, Activity, Page } from '../views.js';
import { pageOf, wordsOf } from './query.js';

const PAGE_SIZE = 25;

/** The latest registrations and cancellations, newest first. */
export function activitiesOf(recorder: Recorder, query: URLSearchParams): Activities {
  const words = wordsOf(query);
  const matches = ({ app, id }: Activity): boolean => {
    const text = `${app}\n${id}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const page = (name: keyof Activities): Page<Activity> =>
    pageOf(recorder[name].filter(matches).reverse(), PAGE_SIZE, query, name);
  return { registrations: page('registrations'), cancellations: page('cancellations') };
}
