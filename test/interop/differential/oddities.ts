import type { Key, Request } from './exchange.js';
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
} from './requests.js';

export const ODD: Key = { app: 'ODD', id: 'odd' };
export const TWIN: Key = { app: 'TWIN', id: 'odd' };

const OWN = recordOf(ODD).dataCenterInfo as Fields;
const PATH = pathOf(ODD);
const REGISTER = registration(ODD);
const READS = [call('GET', 'apps/ODD', AS_JSON), call('GET', 'apps/ODD', AS_XML)];

const JSON_RECORDS: Record<string, Fields> = {
  'no id': { instanceId: undefined, hostName: 'odd' },
  'id in the metadata': { instanceId: undefined, hostName: 'odd', metadata: { instanceId: 'odd' } },
  'id from Amazon': {
    instanceId: undefined,
    dataCenterInfo: { ...AMAZON, metadata: { 'instance-id': 'odd' } },
  },
  'empty id': { instanceId: '', hostName: 'odd' },
  'no id or host': { instanceId: undefined, hostName: undefined },
  'no host': { hostName: undefined },
  'empty address': { ipAddr: '' },
  'no app': { app: undefined },
  'another app': { app: 'other' },
  'lower-case app': { app: 'odd' },
  'no data centre': { dataCenterInfo: undefined },
  'unknown data centre': { dataCenterInfo: { ...OWN, name: 'Azure' } },
  'Netflix data centre': { dataCenterInfo: { ...OWN, name: 'Netflix' } },
  'data centre without class': { dataCenterInfo: { name: 'MyOwn' } },
  'data centre with metadata': { dataCenterInfo: { ...OWN, metadata: {} } },
  defaults: {
    status: undefined,
    port: undefined,
    vipAddress: undefined,
    lastDirtyTimestamp: undefined,
  },
  nulls: {
    sid: null,
    appGroupName: null,
    asgName: null,
    secureHealthCheckUrl: null,
    actionType: null,
  },
  'native types': {
    lastDirtyTimestamp: 1000,
    isCoordinatingDiscoveryServer: false,
    port: { $: '80', '@enabled': true },
  },
  'empty texts': { vipAddress: '', homePageUrl: '', asgName: '', metadata: { a: '' } },
  'claims to be the server': { isCoordinatingDiscoveryServer: 'true' },
  'lower-case status': { status: 'up' },
  'unknown status': { status: 'SLEEPING' },
  'lower-case override key': { overriddenstatus: 'OUT_OF_SERVICE' },
  'bare port': { port: 8080 },
  'port in words': { port: { $: 'eighty', '@enabled': 'true' } },
  'unknown key': { surprise: 1 },
  'empty metadata': { metadata: {} },
  'numbers in metadata': { metadata: { weight: 5, canary: true } },
  'colon in metadata': { metadata: { 'a:b': 'c' } },
  'control character': { metadata: { a: '\u0001' } },
};

const XML_RECORDS: Record<string, Fields> = {
  'XML without host': { hostName: undefined },
  'XML for another app': { app: 'OTHER' },
  'XML without data centre': { dataCenterInfo: undefined },
  'XML with a lower-case app': { app: 'odd' },
  'XML without class': { dataCenterInfo: { name: 'MyOwn' } },
  'XML with a bare port': { port: '8080', securePort: '8443' },
  'XML with a lower-case status': { status: 'down' },
  'XML with empty metadata': { metadata: {} },
  'XML with an unknown key': { surprise: '1' },
};

const post = (headers: Request['headers'], body: string) => ({ ...REGISTER, headers, body });
const batch = (body: string, headers: Request['headers'] = AS_JSON) =>
  call('POST', 'peerreplication/batch', headers, body);
const override = (key: Key, status?: string) => direct({ ...key, action: 'StatusUpdate', status });
const registered = (records: Record<string, Fields>, headers: Request['headers']) =>
  Object.fromEntries(
    Object.entries(records).map(([name, fields]) => [
      name,
      [registration(ODD, fields, headers), ...READS],
    ]),
  );

/** Short stories with an invalid or unusual request. Each starts with neither ODD nor TWIN registered. */
export const ODDITIES: Record<string, Request[]> = {
  ...registered(JSON_RECORDS, AS_JSON),
  ...registered(XML_RECORDS, AS_XML),
  'broken JSON': [
    post(AS_JSON, '{"instance":'),
    post(AS_JSON, ''),
    post({ 'content-type': JSON_TYPE }, '[]'),
  ],
  'broken XML': [post(AS_XML, '<instance><a></instance>'), post(AS_XML, REGISTER.body!)],
  'no wrapper': [post(AS_JSON, JSON.stringify(recordOf(ODD)))],
  charset: [post({ 'content-type': 'application/json; charset=UTF-8' }, REGISTER.body!)],
  'foreign content type': [
    post({ 'content-type': 'text/plain' }, registration(ODD, {}, AS_XML).body!),
  ],
  'foreign Accept': [call('GET', 'apps', { accept: 'text/html' })],
  'both types accepted': [call('GET', 'apps', { accept: 'application/xml, application/json' })],
  HEAD: [call('HEAD', 'apps'), call('HEAD', 'apps/NOBODY')],
  regions: [call('GET', 'apps?regions='), call('GET', 'vips/shop?regions=elsewhere')],
  'wrong method': [
    call('PUT', 'apps'),
    call('DELETE', 'apps/ODD'),
    call('POST', PATH),
    call('GET', `${PATH}/status`),
  ],
  'bad status': [
    REGISTER,
    override(ODD),
    override(ODD, 'up'),
    direct({ ...ODD, action: 'DeleteStatusOverride', status: 'SLEEPING' }),
  ],
  'bad timestamp': [REGISTER, call('PUT', `${PATH}?lastDirtyTimestamp=soon`)],
  'no metadata to merge': [REGISTER, metadataChange(ODD, ''), metadataChange(ODD, 'a=')],
  'one id in two apps': [REGISTER, override(ODD, 'OUT_OF_SERVICE'), registration(TWIN)],
  'override in a heartbeat': [
    REGISTER,
    direct({
      ...ODD,
      action: 'Heartbeat',
      fromPeer: true,
      status: 'UP',
      overriddenStatus: 'OUT_OF_SERVICE',
      lastDirtyTimestamp: 2000,
    }),
  ],
  'late copy of a cancelled record': [
    REGISTER,
    direct({ ...ODD, action: 'Cancel' }),
    registration(ODD, { lastUpdatedTimestamp: '1000' }, { ...AS_JSON, ...FROM_PEER }),
  ],
  'auto-scaling group': [
    call('PUT', 'asg/orders-v001/status?value=ENABLED'),
    call('PUT', 'v2/asg/orders-v001/status?value=disabled'),
  ],
  'own status': [call('GET', 'status', AS_XML), call('GET', 'v2/status', AS_JSON)],
  'all overrides': [
    call('GET', 'serverinfo/statusoverrides'),
    call('GET', 'v2/serverinfo/statusoverrides'),
  ],
  'empty batch': [batch('{"replicationList":[]}')],
  'broken batch': [batch('{"replicationList":')],
  'batch without a list': [batch('{}')],
  'batch without Accept': [batch('{"replicationList":[]}', { 'content-type': JSON_TYPE })],
  'bad item': [REGISTER, batched({ ...ODD, action: 'StatusUpdate', status: 'SLEEPING' })],
  'refused item': [batched({ ...ODD, action: 'Register' }, recordOf(ODD, { ipAddr: '' }))],
};
