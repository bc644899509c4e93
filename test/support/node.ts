import type { Options } from '../../lib/config/schema.js';
import { createSettings } from '../../lib/config/settings.js';
import { WiredNode } from '../../lib/server/wired-node.js';
import { serverSchema } from '../../lib/server/server.schema.js';
import { RecordingLogger } from './apps.js';
import { FakeClock } from './fake-clock.js';

export function serverConfig(options: Options<typeof serverSchema> = {}) {
  const settings = createSettings({ env: {}, directory: import.meta.dirname });
  return settings.bind('eureka.server', serverSchema, options);
}

/** An open registry on a fake clock, with no Nest and no sockets. */
export function openNode(options: Options<typeof serverSchema> = {}) {
  const clock = new FakeClock();
  const logs = new RecordingLogger();
  const node = new WiredNode(clock, serverConfig(options), logs);
  node.open();
  return { node, clock, logs, registry: node.registry, entries: node.store.entries };
}
