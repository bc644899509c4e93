import type { Settings } from '../config/settings.js';

/** For a feature with circuit breakers: has the keys of Spring's newer breakers listed if unread. */
export function listUnreadBreakerKeys(settings: Settings): void {
  settings.listUnread('resilience4j');
  settings.listUnread('spring.cloud.circuitbreaker');
}
