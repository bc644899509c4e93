import { type Fields, readFields, readList, readLong, readText } from './fields.js';
import type { Application, Applications, InstanceInfo } from './instance.js';
import { readInstance } from './instance.reader.js';
import { ProtocolError } from './protocol.error.js';

/** A record, or the reason why it cannot be read. */
export type ReadOutcome = InstanceInfo | string;

export function tryReadInstance(value: unknown, now: number): ReadOutcome {
  try {
    return readInstance(value, now);
  } catch (error) {
    if (error instanceof ProtocolError) return error.message;
    throw error;
  }
}

/**
 * Reads the content of `applications`. A record that cannot be read goes to `onUnreadable` and is
 * left out, so that one odd instance on a Java server does not hide all the others.
 * `readAhead` gives the records that a value stands for, if they have been read already.
 */
export function readApplications(
  fields: Fields,
  now: number,
  onUnreadable: (error: ProtocolError) => void,
  readAhead?: (value: unknown) => readonly ReadOutcome[] | undefined,
): Applications {
  const readApplication = (value: unknown): Application => {
    const application = readFields(value, 'application') ?? {};
    const instances: InstanceInfo[] = [];
    for (const item of readList(application.instance)) {
      for (const outcome of readAhead?.(item) ?? [tryReadInstance(item, now)]) {
        if (typeof outcome === 'string') onUnreadable(new ProtocolError(outcome));
        else instances.push(outcome);
      }
    }
    return { name: readText(application.name, 'name')?.toUpperCase() ?? '', instances };
  };
  return {
    version: readLong(fields.versions__delta, 'versions__delta') ?? -1,
    hashCode: readText(fields.apps__hashcode, 'apps__hashcode') ?? '',
    applications: readList(fields.application).map(readApplication),
  };
}
