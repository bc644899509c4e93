import { EOL, homedir, machine, release, tmpdir, type, userInfo } from 'node:os';
import { delimiter, sep } from 'node:path';

const pid = (): string => String(process.pid);

/** What Spring Boot and the JVM define in every process, as far as it has a meaning in Node. */
const BUILT_IN = new Map<string, () => string>([
  ['PID', pid],
  ['pid', pid],
  ['spring.application.pid', pid],
  ['user.dir', () => process.cwd()],
  ['user.home', homedir],
  ['user.name', () => userInfo().username],
  ['user.timezone', () => Intl.DateTimeFormat().resolvedOptions().timeZone],
  ['java.io.tmpdir', tmpdir],
  ['os.name', type],
  ['os.arch', machine],
  ['os.version', release],
  ['file.encoding', () => 'UTF-8'],
  ['file.separator', () => sep],
  ['path.separator', () => delimiter],
  ['line.separator', () => EOL],
]);

/** The value of a placeholder such as `${PID}`, for when no source sets that key. */
export function builtInValue(key: string): string | undefined {
  try {
    return BUILT_IN.get(key)?.();
  } catch {
    // A container may run as a user id that has no name and no home.
    return undefined;
  }
}
