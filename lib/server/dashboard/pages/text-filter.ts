import type { Entry } from '../../registry/entry.js';
import { zoneOf } from '../../registry/zone.js';
import { addressOf, shownPairs } from './instance-views.js';

/** Bounds what is kept for searching one instance, however large its metadata. */
const MAX_SEARCHED_LENGTH = 4096;

/** Finds words anywhere in an instance, and `key=value` as one whole pair of its metadata. */
export class TextFilter {
  /** Entries never change, and each text goes with its entry. */
  private readonly texts = new WeakMap<Entry, string>();

  for(words: readonly string[]): (entry: Entry) => boolean {
    const needles = words.map(needleOf);
    return (entry) => needles.every((needle) => this.textOf(entry).includes(needle));
  }

  /** Each fact has a line end before and after it. */
  private textOf(entry: Entry): string {
    let text = this.texts.get(entry);
    if (text === undefined) {
      const { app, id, instance } = entry;
      const { ipAddr, vipAddress = '', secureVipAddress = '', metadata } = instance;
      const names = [app, id, addressOf(instance), ipAddr, vipAddress, secureVipAddress];
      const zone = zoneOf(instance);
      const pairs = shownPairs(metadata).map((pair) => pair.join('='));
      const facts = [...names, zone ? `zone=${zone}` : '', ...pairs];
      const whole = `\n${facts.map((fact) => fact.replaceAll('\n', ' ')).join('\n')}\n`;
      text = whole.slice(0, MAX_SEARCHED_LENGTH).toLowerCase();
      this.texts.set(entry, text);
    }
    return text;
  }
}

/** `key=` accepts any value, and `key=4.*` any that begins with `4.`. */
function needleOf(word: string): string {
  if (word.indexOf('=') < 1) return word;
  if (word.endsWith('*')) return `\n${word.slice(0, -1)}`;
  if (word.indexOf('=') === word.length - 1) return `\n${word}`;
  return `\n${word.replace(/="(.*)"$/, '=$1')}\n`;
}
