import { get } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/apps.js';
import { FakeClock } from '../support/fake-clock.js';
import { wireInstance } from '../support/instances.js';
import { JSON_HEADERS, startRegistry } from '../support/registry.js';

const XML_BODY = { 'content-type': 'application/xml' };
const xmlInstance = (inner = '') =>
  `<instance><instanceId>x</instanceId><hostName>localhost</hostName><app>A</app><ipAddr>127.0.0.1</ipAddr>${inner}
   <dataCenterInfo><name>MyOwn</name></dataCenterInfo></instance>`;

describe.each(ADAPTERS)('the wire form on %s', (adapter) => {
  const start = () => startRegistry({}, { adapter, clock: new FakeClock() });

  it('answers a heartbeat for an unknown id with 404 and no body', async () => {
    const { call } = await start();
    expect(await call('PUT', 'apps/A/1', JSON_HEADERS)).toMatchObject({ status: 404, text: '' });
  });

  it('lists in plain XML for a request with no headers', async () => {
    const { serviceUrl } = await start();
    const body = await new Promise((resolve) =>
      get(`${serviceUrl}apps`, { agent: false }, (response) => resolve(readText(response))),
    );
    expect(body).toBe(
      '<applications>\n  <versions__delta>1</versions__delta>\n  <apps__hashcode></apps__hashcode>\n</applications>',
    );
  });

  it.each([
    ['apps', 'gzip', 'gzip'],
    ['apps/delta', 'deflate, gzip;q=0.5', 'gzip'],
    ['apps', 'gzip;q=0', null],
    ['apps/A', 'gzip', null],
  ])('encodes %s for Accept-Encoding %s as %s', async (path, accepted, encoding) => {
    const { call, register } = await start();
    await register('A', '1');
    const { headers, text } = await call('GET', path, { 'accept-encoding': accepted });
    expect(headers.get('content-encoding')).toBe(encoding);
    expect(text).toContain('<instanceId>1</instanceId>');
  });

  it.each([undefined, '{}'])('takes a JSON content type with the body %s', async (body) => {
    const { call, register } = await start();
    await register('A', '1');
    expect((await call('PUT', 'apps/A/1', JSON_HEADERS, body)).status).toBe(200);
    expect((await call('PUT', 'apps/A/1/status?value=DOWN', JSON_HEADERS, body)).status).toBe(200);
    expect((await call('DELETE', 'apps/A/1', JSON_HEADERS, body)).status).toBe(200);
  });

  it.each([8080, '8080', { $: '8080', '@enabled': true }])(
    'serves a sloppy record with port %j in the exact form',
    async (port) => {
      const { call, register } = await start();
      await register('a', '1', {
        app: 'a',
        port,
        status: 'up',
        overriddenstatus: 'UNKNOWN',
        dataCenterInfo: { name: 'MyOwn', metadata: {} },
        ...{ sid: 'na', asgName: null, metadata: null, surprise: { nested: [] } },
      });
      expect((await call('GET', 'apps/a/1', JSON_HEADERS)).text).toBe(
        '{"instance":{"instanceId":"1","hostName":"localhost","app":"A","ipAddr":"127.0.0.1","status":"UP","overriddenStatus":"UNKNOWN",' +
          '"port":{"$":8080,"@enabled":"true"},"securePort":{"$":7002,"@enabled":"false"},"countryId":1,' +
          '"dataCenterInfo":{"@class":"com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo","name":"MyOwn"},' +
          '"leaseInfo":{"renewalIntervalInSecs":30,"durationInSecs":90,"registrationTimestamp":1700000000000,' +
          '"lastRenewalTimestamp":1700000000000,"evictionTimestamp":0,"serviceUpTimestamp":1700000000000},' +
          '"metadata":{"@class":"java.util.Collections$EmptyMap"},"vipAddress":"a","isCoordinatingDiscoveryServer":"false",' +
          '"lastUpdatedTimestamp":"1700000000000","lastDirtyTimestamp":"1000","actionType":"ADDED"}}',
      );
    },
  );

  it.each([
    [{ instanceId: null, hostName: '' }, 'Missing instanceId'],
    [{ hostName: null }, 'Missing hostname'],
    [{ ipAddr: '' }, 'Missing ip address'],
    [{ app: null }, 'Missing appName'],
    [{ app: 'b' }, 'Mismatched appName, expecting A but was B'],
    [{ dataCenterInfo: null }, 'Missing dataCenterInfo'],
    [{ dataCenterInfo: {} }, 'Missing dataCenterInfo Name'],
    [{ dataCenterInfo: { name: 'Azure' } }, 'dataCenterInfo.name must be MyOwn, Amazon or Netflix'],
    [{ port: 'eighty' }, 'port must be a whole number'],
    [{ countryId: 2 ** 31 }, 'countryId must be a whole number that fits 32 bits'],
    [{ metadata: { a: { b: 1 } } }, 'metadata.a must be text'],
    [{ metadata: { '': 'x' } }, 'metadata has an empty key'],
    [{ vipAddress: 'a\u0000' }, 'vipAddress must not hold the control character U+0000'],
  ])('refuses %j and changes nothing', async (fields, text) => {
    const { register, json } = await start();
    expect(await register('A', '1', fields)).toMatchObject({ status: 400, text });
    expect((await json('apps/delta')).applications.application).toEqual([]);
  });

  it.each([
    [JSON_HEADERS, '{"instance":', 400, /parse the body as JSON/],
    [JSON_HEADERS, '', 400, /parse the body as JSON/],
    [JSON_HEADERS, '[]', 400, /must be \{"instance"/],
    [JSON_HEADERS, Buffer.from([0x22, 0xff, 0x22]), 400, /charset UTF-8/],
    [XML_BODY, '<instance><a></instance>', 400, /parse the body as XML at 1:/],
    [XML_BODY, '<!DOCTYPE a [<!ENTITY b "c">]><instance>&b;</instance>', 400, /DOCTYPE/],
    [XML_BODY, '<a>'.repeat(100), 400, /nested deeper/],
    [{ 'content-encoding': 'gzip' }, 'plain', 400, /not gzip/],
    [{ 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(5_000_000)), 413, /larger than/],
    [{ 'content-encoding': 'br' }, 'x', 415, /Content-Encoding/],
  ])('names the cause for unreadable body %#', async (headers, body, status, cause) => {
    const { call } = await start();
    const answer = await call('POST', 'apps/A', headers, body);
    expect(answer.status).toBe(status);
    expect(answer.headers.get('x-eureka-error')).toMatch(cause);
  });

  it('carries awkward metadata from JSON to XML and back', async () => {
    const { call, register, record } = await start();
    const metadata = { build_no: '007', 'a/b': '<&>', '1st': '订单', version: '1.10' };
    await register('A', '1', { metadata });
    const { text } = await call('GET', 'apps/A/1');
    expect(text).toContain('<build__no>007</build__no>\n    <a_.002fb>&lt;&amp;&gt;</a_.002fb>');
    await call('DELETE', 'apps/A/1');
    await call('POST', 'apps/A', XML_BODY, text);
    expect((await record('A', '1')).metadata).toEqual(metadata);
  });

  it.each([
    [
      XML_BODY,
      `<?xml version="1.0" encoding="ISO-8859-1"?>${xmlInstance('<sid>é</sid>')}`,
      'latin1',
    ],
    [XML_BODY, `\ufeff${xmlInstance('<sid>é</sid>')}`, 'utf16le'],
    [
      { 'content-type': 'application/json; charset=ISO-8859-1' },
      JSON.stringify({ instance: wireInstance('A', 'x', { sid: 'é' }) }),
      'latin1',
    ],
  ] as const)('reads body %# in the charset that it declares', async (headers, text, charset) => {
    const { call, record } = await start();
    await call('POST', 'apps/A', headers, Buffer.from(text, charset));
    expect((await record('A', 'x')).sid).toBe('é');
  });

  it.each(['v2/apps/', 'apps/', '/apps', 'v2//apps//a/'])('finds the route at %s', async (path) => {
    const { call, register } = await start();
    await register('A', '1');
    expect((await call('GET', path)).text).toContain('<instanceId>1</instanceId>');
  });

  it('takes an id raw or percent-encoded, and refuses a broken path or method', async () => {
    const { call, register } = await start();
    await register('A', 'box:a/b:80');
    expect((await call('PUT', 'apps/a/box:a%2Fb%3A80')).status).toBe(200);
    const broken = await call('GET', 'apps/A/%E0');
    expect([broken.status, broken.text]).toEqual([400, '']);
    expect(broken.headers.get('x-eureka-error')).toMatch(/percent-encoded/);
    expect((await call('PATCH', 'apps')).headers.get('allow')).toBe('GET');
  });

  it('leaves details out of a compact listing', async () => {
    const { call, register } = await start();
    const dataCenterInfo = { name: 'Amazon', metadata: { 'ami-id': 'x' } };
    await register('A', '1', { dataCenterInfo, metadata: { a: 'b' } });
    const { text } = await call('GET', 'apps/A', { ...JSON_HEADERS, 'x-eureka-accept': 'Compact' });
    const [compact] = JSON.parse(text).application.instance;
    expect(compact.dataCenterInfo.metadata).toEqual({ 'instance-id': '1' });
    expect(Object.keys(compact).join()).toBe(
      'instanceId,app,ipAddr,vipAddress,dataCenterInfo,hostName,status,lastUpdatedTimestamp,actionType,port,securePort',
    );
  });
});
