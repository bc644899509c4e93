import type { InstanceInfo } from '../../lib/protocol/instance.js';
import { readInstance } from '../../lib/protocol/instance.reader.js';

/** The content of a registration, as a client would send it in JSON. */
export function wireInstance(app: string, id: string, fields: Record<string, unknown> = {}) {
  return {
    instanceId: id,
    hostName: 'localhost',
    app: app.toUpperCase(),
    ipAddr: '127.0.0.1',
    status: 'UP',
    port: { $: 8080, '@enabled': 'true' },
    dataCenterInfo: {
      '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo',
      name: 'MyOwn',
    },
    vipAddress: app.toLowerCase(),
    lastDirtyTimestamp: '1000',
    ...fields,
  };
}

export function instance(
  app: string,
  id: string,
  fields: Record<string, unknown> = {},
): InstanceInfo {
  return readInstance(wireInstance(app, id, fields), 1000);
}
