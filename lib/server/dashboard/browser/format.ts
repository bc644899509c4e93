import type { Status } from '../views.js';

export const STATUS_LABELS: Readonly<Record<Status, string>> = {
  UP: 'Up',
  STARTING: 'Starting',
  OUT_OF_SERVICE: 'Out of service',
  DOWN: 'Down',
  UNKNOWN: 'Unknown',
};
export const STATUSES = Object.keys(STATUS_LABELS) as Status[];

const numbers = new Intl.NumberFormat('en');
const times = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function count(value: number, noun?: string): string {
  const text = numbers.format(value);
  return noun ? `${text} ${noun}${value === 1 ? '' : 's'}` : text;
}

/** The end of a list that leaves out `omitted` items. */
export function andMore(omitted: number): string {
  return omitted > 0 ? ` and ${count(omitted)} more` : '';
}

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (seconds < 120) return `${seconds} s`;
  if (hours < 1) return `${minutes} min`;
  return hours < 24
    ? `${hours} h ${minutes % 60} min`
    : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

export function time(epochMs: number): string {
  return times.format(epochMs);
}
