import fc from 'fast-check';
import type { Key, Request, Write } from './exchange.js';
import {
  AMAZON,
  AS_JSON,
  AS_XML,
  batched,
  call,
  direct,
  type Fields,
  FROM_PEER,
  JSON_TYPE,
  metadataChange,
  pathOf,
  recordOf,
  registration,
  XML_TYPE,
} from './requests.js';

const KEYS: Key[] = [
  { app: 'ORDERS', id: 'box1:orders:8080' },
  { app: 'ORDERS', id: 'box2:orders:8080' },
  { app: 'ORDERS', id: 'Box 3' },
  { app: 'STOCK-V2', id: 'i-0abc' },
  { app: 'STOCK-V2', id: '库存' },
  { app: 'MAIL_OUT', id: 'mail' },
];
const STATUSES = ['UP', 'UP', 'UP', 'DOWN', 'STARTING', 'OUT_OF_SERVICE', 'UNKNOWN'];
const VIPS = ['orders', 'Orders', 'shop', 'orders,shop', 'shop, mail'];
const ACCEPTS = [
  JSON_TYPE,
  JSON_TYPE,
  XML_TYPE,
  '*/*',
  'application/json, application/*+json',
  undefined,
];

/** Each is sent or left out by chance. */
const OPTIONAL_FIELDS: Record<string, unknown[]> = {
  sid: ['na', 'build-7'],
  overriddenStatus: ['UNKNOWN', 'UNKNOWN', 'UNKNOWN', 'OUT_OF_SERVICE'],
  port: [
    { $: 0, '@enabled': 'false' },
    { $: 65_535, '@enabled': 'true' },
  ],
  securePort: [
    { $: 443, '@enabled': 'false' },
    { $: 8443, '@enabled': 'true' },
  ],
  countryId: [1, 44],
  dataCenterInfo: [
    { '@class': 'com.netflix.appinfo.MyDataCenterInfo', name: 'MyOwn' },
    { ...AMAZON, metadata: { 'instance-id': 'i-1', 'ami-id': 'ami-2', 'availability-zone': 'a' } },
    { ...AMAZON, metadata: { 'local-ipv4': '127.0.0.1' } },
  ],
  leaseInfo: [
    { renewalIntervalInSecs: 600, durationInSecs: 1800 },
    { renewalIntervalInSecs: 0, durationInSecs: -1 },
  ],
  metadata: [
    { zone: 'a', 'management.port': '8081' },
    { build_no: '007', 'a/b': `<&>"'`, '1st': '订单', a$b: '1.10' },
    { '@class': 'java.util.Collections$EmptyMap' },
  ],
  appGroupName: ['shop', 'SHOP'],
  homePageUrl: ['http://localhost:8080/'],
  statusPageUrl: ['http://localhost:8080/info?a=1&b=2'],
  healthCheckUrl: ['http://localhost:8080/health'],
  secureHealthCheckUrl: ['https://localhost:8443/health'],
  vipAddress: VIPS,
  secureVipAddress: VIPS,
  isCoordinatingDiscoveryServer: ['false'],
  actionType: ['MODIFIED'],
  asgName: ['orders-v001'],
};

/** Ordinary requests, in an order that the seed decides. */
export class Traffic {
  private readonly numbers: number[];

  constructor(
    seed: number,
    private readonly heldTimestamp: (key: Key) => number | undefined,
    private readonly freshTimestamp: () => number,
  ) {
    this.numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 50_000 });
  }

  next(): Request {
    const key = this.pick(KEYS);
    const request = this.pick([true, false]) ? this.read(key) : this.write(key);
    const [path, query] = request.path.split('?');
    const spelt = path!
      .replace('/eureka/', this.pick(['/eureka/', '/eureka/v2/']))
      .replace(key.app, this.pick([key.app, key.app.toLowerCase()]))
      .replaceAll('%3A', this.pick([':', '%3A']))
      .replace(/\/?$/, this.pick(['', '', '/']));
    return { ...request, path: query === undefined ? spelt : `${spelt}?${query}` };
  }

  private pick<Item>(items: readonly Item[]): Item {
    return items[this.numbers.pop()! % items.length]!;
  }

  private read(key: Key): Request {
    const vip = this.pick(['orders', 'Orders', 'shop', 'mail', 'none']);
    const path = this.pick([
      ...['apps', 'apps/delta', `apps/${key.app}`, `vips/${vip}`, `svips/${vip}`],
      ...[pathOf(key), `instances/${encodeURIComponent(key.id)}`],
    ]);
    const headers = Object.entries({
      accept: this.pick(ACCEPTS),
      'accept-encoding': this.pick(['gzip', 'gzip, deflate', 'identity', undefined]),
      'x-eureka-accept': this.pick(['compact', 'Compact', 'full', undefined]),
      'content-type': this.pick([JSON_TYPE, undefined]),
    }).filter((pair): pair is [string, string] => pair[1] !== undefined);
    return call('GET', path, Object.fromEntries(headers));
  }

  private write(key: Key): Request {
    const action = this.pick([
      ...(['Register', 'Register', 'Register', 'Heartbeat', 'Heartbeat', 'Cancel'] as const),
      ...(['StatusUpdate', 'DeleteStatusOverride', 'Metadata'] as const),
    ]);
    if (action === 'Metadata') {
      return metadataChange(key, this.pick(['zone=b', 'a=1&a=2&b=x+y', 'note=%E8%AE%A2%26']));
    }
    const via = this.pick(['client', 'client', 'peer', 'batch']);
    const held = this.heldTimestamp(key);
    const fresh = this.freshTimestamp();
    const timestamp = held === undefined ? fresh : this.pick([held, held, held - 1, fresh]);
    const headers = this.pick([AS_JSON, AS_XML]);
    const write: Write = { ...key, action, fromPeer: via !== 'client' };

    if (action === 'Register') {
      const fields: Fields = { status: this.pick(STATUSES), lastDirtyTimestamp: String(timestamp) };
      for (const [name, values] of Object.entries(OPTIONAL_FIELDS)) {
        if (this.pick([true, false])) fields[name] = this.pick(values);
      }
      const request = registration(key, fields, { ...headers, ...(write.fromPeer && FROM_PEER) });
      return via === 'batch' ? batched(request.write!, recordOf(key, fields)) : request;
    }
    if (action !== 'Cancel') {
      const mayOmit = via === 'client' && this.pick([true, false]);
      write.lastDirtyTimestamp = mayOmit ? undefined : timestamp;
      write.status = mayOmit && action !== 'StatusUpdate' ? undefined : this.pick(STATUSES);
    }
    if (via === 'batch') return batched(write);
    return {
      ...direct(write, headers),
      body: headers === AS_JSON ? this.pick(['{}', undefined]) : undefined,
    };
  }
}
