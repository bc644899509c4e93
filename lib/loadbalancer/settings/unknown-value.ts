import { printable } from '../../common/log-text.js';
import type { Settings } from '../../config/settings.js';

/** For a value that means something in Spring, such as a Java class, and has no counterpart here. */
export function warnOfValue(settings: Settings, key: string, value: string): void {
  settings.warn(`${printable(key)}: "${printable(value)}" has no effect here`);
}
