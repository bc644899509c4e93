import type { Settings } from '../config/settings.js';

/** Netflix's switch for a registry on AWS. */
export function asksForAws(settings: Settings): boolean {
  return settings.get('eureka.datacenter')?.trim().toLowerCase() === 'cloud';
}
