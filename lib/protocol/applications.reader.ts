import { type Fields, readFields, readList, readLong, readText } from './fields.js';
import type { Application, Applications, InstanceInfo } from './instance.js';
import { readInstance } from './instance.reader.js';
import { ProtocolError } from './protocol.error.js';

/**
 * Reads the content of `applications`. A record that cannot be read goes to `onUnreadable` and is
 * left out, so that one odd instance on a Java server does not hide all the others.
 */
export function readApplications(
  fields: Fields,
  now: number,
  onUnreadable: (error: ProtocolError) => void,
): Applications {
  const readApplication = (value: unknown): Application => {
    const application = readFields(value, 'application') ?? {};
    const instances: InstanceInfo[] = [];
    for (const instance of readList(application.instance)) {
      try {
        instances.push(readInstance(instance, now));
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
        onUnreadable(error);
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
