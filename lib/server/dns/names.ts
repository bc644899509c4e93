import { createHash } from 'node:crypto';
import type { InstanceInfo } from '../../protocol/instance.js';
import { zoneOf } from '../registry/zone.js';

/** Names here are in lower case, and leave out the domain. These labels come right before it. */
export const SERVICES = 'service';
export const ADDRESSES = 'addr';
export const NAME_SERVER = 'ns';

/** A leading underscore is kept for SRV names, which also need one character of room for it. */
const LABEL = /^[a-z\d][\w-]{0,61}$/i;
const MAX_APP_LENGTH = 100;

/** Such as `orders.service` and, for an instance with a zone, `orders.service.zone-a`. */
export function serviceNamesOf(instance: InstanceInfo): string[] {
  const name = `${appName(instance.app)}.${SERVICES}`;
  const zone = zoneOf(instance);
  return zone ? [name, `${name}.${zoneLabel(zone)}`] : [name];
}

/** For `a.b.c`, these are `b.c` and `c`. */
export function parentsOf(name: string): string[] {
  const parents: string[] = [];
  for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1)) {
    parents.push(name.slice(dot + 1));
  }
  return parents;
}

export function isHostName(text: string): boolean {
  return text.length <= 253 && text.split('.').every((label) => /^\w[\w-]{0,62}$/.test(label));
}

function appName(app: string): string {
  const isValid =
    app.length <= MAX_APP_LENGTH && app.split('.').every((label) => LABEL.test(label));
  return isValid ? app.toLowerCase() : substituteLabel(app);
}

function zoneLabel(zone: string): string {
  const label = zone.toLowerCase();
  const isReserved = [SERVICES, ADDRESSES, NAME_SERVER].includes(label);
  return LABEL.test(zone) && !isReserved ? label : substituteLabel(zone);
}

/** The hash keeps `MY APP` from getting the calls that are meant for `MY-APP`. */
function substituteLabel(text: string): string {
  const name = text.toLowerCase();
  const words = name.slice(0, 50).match(/[a-z\d]+/g) ?? [];
  return [...words, createHash('sha256').update(name).digest('hex').slice(0, 8)].join('-');
}
