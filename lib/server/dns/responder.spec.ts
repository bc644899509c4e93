import { decode, encode, type Packet, type RecordType, type SrvAnswer } from 'dns-packet';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { awkwardText } from '../../../test/support/arbitraries.js';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import { FROM_SELF } from '../registry/origin.js';
import { serviceNamesOf } from './names.js';
import { Responder, type Transport } from './responder.js';

const edns = (udpPayloadSize: number, more = {}) =>
  ({ additionals: [{ type: 'OPT', name: '.', udpPayloadSize, ...more }] }) as Packet;
const query = (name: string, type = 'A', more: Packet = {}) =>
  encode({ id: 7, flags: 256, questions: [{ name, type: type as RecordType }], ...more });

function textOf({ data }: { data?: unknown }) {
  if (typeof data === 'string') return data;
  const { weight, port, target } = data as SrvAnswer['data'];
  return target ? `${weight} ${port} ${target}` : 'SOA';
}

function scene(domain = 'eureka') {
  const { node } = openNode();
  const config = { port: 53, address: undefined, allowedRanges: [], maxTcpConnections: 1 };
  const responder = new Responder(
    node,
    { ...config, domain, ttlSeconds: 3, maxUdpBytes: 1232 },
    () => instance('eureka', 'self', { ipAddr: '127.0.0.53' }),
  );
  const send = (packet: Buffer, transport: Transport = 'udp') => {
    const bytes = responder.respond(packet, transport)!;
    const reply = decode(bytes) as ReturnType<typeof decode> & { rcode: string };
    const values = (reply.answers as { data: unknown }[]).map(textOf);
    return { ...reply, bytes, values };
  };
  let time = 1000;
  const register = (app: string, id: string, fields = {}) =>
    node.registry.register(instance(app, id, { lastDirtyTimestamp: ++time, ...fields }), FROM_SELF);
  const cancel = (app: string, id: string) => node.store.cancel({ app, id }, 0, FROM_SELF);
  const ask = (name: string, type?: string) => send(query(name, type));
  return { node, responder, send, ask, register, cancel };
}

describe('names', () => {
  const { ask, register } = scene();
  const off = { $: 80, '@enabled': 'false' };
  const securePort = { $: 8443, '@enabled': 'true' };
  register('orders', '1', { ipAddr: '127.0.0.1', metadata: { zone: 'Zone-A', weight: '5' } });
  register('orders', '2', { ipAddr: '127.0.0.1', securePort, metadata: { weight: 'much' } });
  register('orders', '3', { ipAddr: '::1', port: off, securePort, metadata: { weight: '1e9' } });
  register('orders', '4', { ipAddr: '127.0.0.4', status: 'DOWN', metadata: { zone: 'zone-b' } });
  register('orders', '5', { ipAddr: '127.0.0.5', port: { $: 0, '@enabled': 'true' } });
  register('named', '1', { ipAddr: 'unknown', hostName: 'Named.Test.' });
  register('named', '2', { ipAddr: '0.0.0.0', hostName: 'not a host' });
  register('com.acme.pay_roll', '1');
  register('my app', '1', { ipAddr: '127.0.0.6' });
  register('my-app', '1', { ipAddr: '127.0.0.7' });
  const v6 = `${'1'.padStart(32, '0')}.addr.eureka`;
  const [first, second] = ['5 8080 7f000001.addr.eureka', '1 8443 7f000001.addr.eureka'];
  const third = `65535 8443 ${v6}`;

  it.each([
    ['orders.service', 'A', ['127.0.0.1']],
    ['oRdErS.SERVICE', 'AAAA', ['::1']],
    ['orders.service', 'ANY', ['127.0.0.1']],
    ['orders.service', 'SRV', [first, second, third]],
    ['_orders._tcp.service', 'SRV', [first, second, third]],
    ['_http._tcp.orders.service', 'SRV', [first, '1 8080 7f000001.addr.eureka']],
    ['_https._tcp.orders.service', 'SRV', [second, third]],
    ['orders.service.zone-a', 'SRV', [first]],
    ['_orders._tcp.service.zone-a', 'SRV', [first]],
    ['named.service', 'SRV', ['1 8080 named.test']],
    ['com.acme.pay_roll.service', 'A', ['127.0.0.1']],
    ['my-app-cccdfa68.service', 'A', ['127.0.0.6']],
    ['my-app.service', 'A', ['127.0.0.7']],
    ['7F000001.addr', 'A', ['127.0.0.1']],
    [v6.replace('.eureka', ''), 'AAAA', ['::1']],
    ['ns', 'A', ['127.0.0.53']],
  ])('answers %s %s', (name, type, values) => {
    const reply = ask(`${name}.eureka`, type);
    expect(reply).toMatchObject({ id: 7, rcode: 'NOERROR', flag_aa: true, flag_ra: false });
    expect(reply.values.toSorted()).toEqual(values.toSorted());
    expect(reply.questions![0]!.name).toBe(`${name}.eureka`);
    expect(reply.answers![0]).toMatchObject({ name: `${name}.eureka`, ttl: 3 });
  });

  it.each([
    ...[
      ...['service', 'addr', '_tcp.service', 'zone-a', 'service.zone-a', '_tcp.orders.service'],
      ...['acme.pay_roll.service', 'acme.pay_roll._tcp.service', '_orders._tcp.service'],
      ...['orders.service.zone-b', 'named.service', v6.replace('.eureka', '')],
    ].map((name) => [name, 'NOERROR']),
    ...[
      ...['stock.service', 'orders', 'x.orders.service', 'orders.service.zone-c', 'zone-c'],
      ...['_stock._tcp.service', '_orders._udp.service', '7f0000.addr', 'größe.service'],
    ].map((name) => [name, 'NXDOMAIN']),
  ])('has no A record for %s: %s, with the SOA', (name, rcode) => {
    const authorities = [{ name: 'eureka', type: 'SOA', ttl: 3, data: { minimum: 3 } }];
    expect(ask(`${name}.eureka`)).toMatchObject({ rcode, answers: [], authorities });
  });

  it('adds the address of each SRV target once', () => {
    const glue = ask('orders.service.eureka', 'SRV').additionals as SrvAnswer[];
    expect(glue.map((record) => `${record.name} ${textOf(record)}`).sort()).toEqual([
      `${v6} ::1`,
      '7f000001.addr.eureka 127.0.0.1',
    ]);
  });

  it('varies the order', () => {
    const firsts = Array.from({ length: 200 }, () => ask('orders.service.eureka', 'SRV').values[0]);
    expect(new Set(firsts).size).toBe(3);
  });

  it('has an SOA and an NS record at a domain of your choice', () => {
    const other = scene('SD.example.');
    expect(other.ask('sd.example', 'SOA').values).toEqual(['SOA']);
    expect(other.ask('sd.example', 'NS').values).toEqual(['ns.sd.example']);
    expect(other.ask('x.sd.example').authorities![0]!.name).toBe('sd.example');
    expect(other.ask('service.eureka').rcode).toBe('REFUSED');
  });

  it('gives any app and zone a valid name', () => {
    fc.assert(
      fc.property(awkwardText, awkwardText, fc.nat(5), (app, zone, repeats) => {
        const record = instance(`a${app.repeat(repeats)}`, '1', { metadata: { zone } });
        const { node, ask } = scene();
        node.registry.register(record, FROM_SELF);
        for (const name of serviceNamesOf(record)) {
          expect(ask(`${name}.eureka`, 'SRV').rcode).toBe('NOERROR');
        }
      }),
    );
  });
});

it('shows each write in the next answer', () => {
  const status = fc.constantFrom('UP', 'DOWN', 'cancelled');
  const write = fc.record({ id: fc.nat(5), host: fc.nat(3), zone: fc.nat(1), status });
  fc.assert(
    fc.property(fc.array(write, { maxLength: 30, size: 'max' }), (writes) => {
      const { node, ask, register, cancel } = scene();
      for (const { id, host, zone, status } of writes) {
        const fields = { ipAddr: `127.0.0.${host}`, status, metadata: { zone: `z${zone}` } };
        if (status === 'cancelled') cancel('A', `${id}`);
        else register('A', `${id}`, fields);
        const all = [...node.store.entries.values()].map((entry) => entry.instance);
        const inZone = all.filter(({ metadata }) => metadata.zone === 'z0');
        for (const [name, held] of Object.entries({ 'a.service': all, 'a.service.z0': inZone })) {
          const up = held.filter((one) => one.status === 'UP').map(({ ipAddr }) => ipAddr);
          const { rcode, values } = ask(`${name}.eureka`);
          expect(values.sort()).toEqual([...new Set(up)].sort());
          expect(rcode).toBe(held.length > 0 ? 'NOERROR' : 'NXDOMAIN');
        }
      }
    }),
    { numRuns: 40 },
  );
});

describe('a large app', () => {
  const { send, register } = scene();
  for (let n = 0; n < 2000; n++) register('big', `${n}`, { ipAddr: `127.1.${n >> 8}.${n & 255}` });

  it.each([
    ['udp', {}, 512],
    ['udp', edns(100), 512],
    ['udp', edns(800), 800],
    ['udp', edns(65_000), 1232],
    ['tcp', edns(512), 65_535],
  ] as const)('fills a %s answer up to its limit (%#)', (transport, more, limit) => {
    const { bytes, flag_tc, values } = send(query('big.service.eureka', 'SRV', more), transport);
    expect(bytes.length).toBeLessThanOrEqual(limit);
    expect(bytes.length).toBeGreaterThan(limit - 40);
    expect(flag_tc).toBe(transport === 'udp');
    expect(new Set(values).size).toBe(values.length);
  });
});

describe('queries that get no records', () => {
  const { send, responder, register } = scene();
  register('orders', '1');
  const name = 'orders.service.eureka';
  const question = { name, type: 'A' } as const;
  const opt = edns(512).additionals!;
  const dotInLabel = query('orders.service_eureka');
  dotInLabel.write('.', dotInLabel.indexOf('_'));

  it.each([
    ['another domain', query('example.test'), 'REFUSED'],
    ['a domain that only ends alike', query('noteureka'), 'REFUSED'],
    ['a dot inside a label', dotInLabel, 'REFUSED'],
    ['a transfer', query('eureka', 'AXFR'), 'REFUSED'],
    ['another class', encode({ questions: [{ ...question, class: 'CH' }] }), 'REFUSED'],
    ['an update', query(name, 'SOA', { flags: 5 << 11 }), 'NOTIMP'],
    ['no question', encode({}), 'FORMERR'],
    ['two questions', encode({ questions: [question, question] }), 'FORMERR'],
    ['two OPT records', query(name, 'A', { additionals: [...opt, ...opt] }), 'FORMERR'],
    ['a cut question', query(name).subarray(0, 20), 'FORMERR'],
  ])('%s', (_what, packet, rcode) => {
    const reply = send(packet);
    expect(reply).toMatchObject({ rcode, answers: [], flag_aa: false });
    expect(reply.bytes.length).toBeLessThanOrEqual(packet.length);
  });

  it('answers a later version of EDNS with BADVERS', () => {
    expect(send(query(name, 'A', edns(512, { ednsVersion: 1 })))).toMatchObject({
      answers: [],
      additionals: [{ extendedRcode: 1, ednsVersion: 0, udpPayloadSize: 1232 }],
    });
  });

  it('answers SERVFAIL until the node is open', () => {
    const { node, ask } = scene();
    node.cluster.isOpen = false;
    expect(ask(name).rcode).toBe('SERVFAIL');
  });

  it('ignores responses', () => {
    expect(responder.respond(send(query(name)).bytes, 'udp')).toBeUndefined();
  });

  it('survives damaged packets, and tells a stranger nothing', () => {
    const valid = query(name, 'SRV', edns(1232, { options: [{ code: 12, length: 8 }] }));
    const edits = fc.array(fc.tuple(fc.nat(valid.length - 1), fc.nat(255)), { maxLength: 4 });
    const damaged = fc.tuple(edits, fc.nat(valid.length * 3)).map(([changes, length]) => {
      const packet = Buffer.from(valid);
      for (const [at, byte] of changes) packet[at] = byte;
      return packet.subarray(0, length);
    });
    const noise = fc.uint8Array({ maxLength: 80, size: 'max' }).map((bytes) => Buffer.from(bytes));
    fc.assert(
      fc.property(fc.oneof(damaged, noise), (packet) => {
        const reply = responder.respond(packet, 'udp');
        if (reply)
          expect(decode(reply)).toMatchObject({ id: packet.readUInt16BE(), flag_qr: true });
        const refusal = responder.respond(packet, 'udp', false);
        expect(refusal?.length ?? 0).toBeLessThanOrEqual(packet.length);
      }),
      { numRuns: 5000 },
    );
    expect(send(valid).values).toHaveLength(1);
  });
});
