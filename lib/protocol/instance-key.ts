import { idOf, type InstanceInfo } from './instance.js';

/** A map key that is unique across apps. The separator is a NUL, which no name may contain. */
export function keyOf({ app, id }: { readonly app: string; readonly id: string }): string {
  return `${app}\0${id}`;
}

export function keyOfRecord(instance: InstanceInfo): string {
  return keyOf({ app: instance.app, id: idOf(instance) });
}
