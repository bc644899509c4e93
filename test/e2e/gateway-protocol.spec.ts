import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS, type Adapter } from '../support/apps.js';
import { startGateway } from '../support/gateway-scene.js';

const OK = 'HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\nok';
const CONTINUE = 'HTTP/1.1 100 Continue\r\n\r\n';
const CHUNKED = 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n';

/** Both the caller and the target are plain sockets. */
async function start(adapter: Adapter) {
  const target = { answer: OK, heads: [] as string[], sockets: [] as Socket[] };
  const server = createServer((socket) => {
    target.sockets.push(socket.on('error', () => undefined));
    socket.on('data', (head) => {
      target.heads.push(String(head));
      socket.write(target.answer);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const services = { raw: [(server.address() as AddressInfo).port] };
  const gateway = await startGateway({ addHostHeader: true }, { adapter, services });
  const write = (line: string, headers = 'host: shop.test') => {
    const socket = connect(gateway.port, '127.0.0.1');
    socket.write(`${line}\r\n${headers}\r\nconnection: close\r\n\r\n`);
    return socket;
  };
  const send = (line: string, headers?: string) => text(write(line, headers));
  return { ...gateway, target, write, send };
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('finds the final answer behind interim ones, on one connection', async () => {
    const { target, call } = await start(adapter);
    const hints = 'HTTP/1.1 103 Early Hints\r\nlink: </a.css>\r\n\r\n';
    for (const interim of [CONTINUE, '', hints + CONTINUE + CONTINUE, hints]) {
      target.answer = `${interim}HTTP/1.1 200 OK\r\ncontent-length: ${CONTINUE.length}\r\n\r\n${CONTINUE}`;
      const { status, headers, text: body } = await call('/raw');
      expect([status, headers.link, body]).toEqual([200, undefined, CONTINUE]);
    }
    expect(target.sockets).toHaveLength(1);
  });

  it('frames each kind of answer', async () => {
    const { target, send } = await start(adapter);
    const cases: [string, string, RegExp][] = [
      ['GET /raw HTTP/1.1', 'HTTP/1.1 304 x\r\ncontent-length: 42\r\n\r\n', / 304 .*: 42\r.*\n$/s],
      ['GET /raw HTTP/1.1', 'HTTP/1.1 204 x\r\ncontent-length: 2\r\n\r\nno', / 204 (?!.*length)/s],
      ['HEAD /raw HTTP/1.1', OK, / 200 .*length: 2\r.*\r\n\r\n$/s],
      ['HEAD /raw HTTP/1.1', `${CHUNKED}\r\n`, / 200 .*close\r\n\r\n$/s],
      ['GET /raw HTTP/1.0', `${CHUNKED}\r\n2\r\nok\r\n0\r\n\r\n`, / 200 .*close\r\n\r\nok$/s],
      [
        'GET /raw HTTP/1.1',
        `${CHUNKED}trailer: a\r\n\r\n2\r\nok\r\n0\r\na: 1\r\n\r\n`,
        /ok\r\n0\r\n\r\n$/,
      ],
      ['GET /raw HTTP/1.1', `${CHUNKED}content-length: 2\r\n\r\n0\r\n\r\n`, /^\S+ 502/],
      ['GET /raw HTTP/1.1', `${CHUNKED.replace('ch', 'gzip, ch')}\r\n0\r\n\r\n`, /^\S+ 502/],
      [
        'GET /raw HTTP/1.1',
        'HTTP/1.1 101 x\r\nconnection: upgrade\r\nupgrade: a\r\n\r\n',
        /^\S+ 502/,
      ],
    ];
    for (const [line, answer, expected] of cases) {
      target.answer = answer;
      expect(await send(line), answer).toMatch(expected);
    }
  });

  it('keeps from the target what it might misread, or is not meant for it', async () => {
    const { target, send } = await start(adapter);
    const cases: [string, string, number][] = [
      ['GET /raw HTTP/1.1', 'host: a\r\nHost: b', 400],
      ['GET /raw HTTP/1.1', 'host: [', 400],
      ['GET /raw HTTP/1.1', 'host: a/b', 400],
      ['GET http://user@a/raw HTTP/1.1', 'host: a', 400],
      ['POST /raw HTTP/1.0', 'transfer-encoding: chunked', 400],
      ['POST /raw HTTP/1.1', 'host: a\r\ntransfer-encoding: chunked\r\ncontent-length: 1', 400],
      ['POST /raw HTTP/1.1', 'host: a\r\ntransfer-encoding: gzip, chunked', 501],
      ['OPTIONS /raw HTTP/1.1', 'host: a\r\nmax-forwards: 0', 200],
      ['TRACE /raw HTTP/1.1', 'host: a\r\nmax-forwards: 0', 501],
      ['OPTIONS * HTTP/1.1', 'host: a', 404],
    ];
    for (const [line, headers, status] of cases)
      expect((await send(line, headers)).slice(9, 12), `${line} ${headers}`).toBe(String(status));
    expect(target.heads).toEqual([]);
  });

  it('rewrites a request as an intermediary must', async () => {
    const { target, send } = await start(adapter);
    const cases: [string, string, RegExp][] = [
      [
        'GET http://real.test/raw/a?b HTTP/1.1',
        'host: x',
        /^GET \/a\?b .*\nhost: real.test\r.*-host: real/s,
      ],
      ['GET /raw HTTP/1.1', 'host: [::1]:80', /\nhost: \[::1\]:80\r/],
      ['OPTIONS /raw HTTP/1.1', 'host: a\r\nmax-forwards: 3', /max-forwards: 2/],
      ['GET /raw HTTP/1.1', 'host: a\r\nmax-forwards: 0', /max-forwards: 0/],
      ['GET /raw HTTP/1.0', 'accept: */*', /^GET \/ HTTP\/1.1\r\nhost: 127/],
      ['GET /raw HTTP/1.0', 'connection: upgrade\r\nupgrade: websocket', /^(?!.*upgrade)/s],
      ['GET /raw HTTP/1.1', 'host: a\r\nconnection: x-forwarded-for', /x-forwarded-for: 127/],
    ];
    for (const [line, headers, expected] of cases) {
      expect(await send(line, headers)).toMatch(/ok$/);
      expect(target.heads.pop()).toMatch(expected);
    }
  });
});

it('lets an HTTP/1.0 caller notice that an answer broke off', async () => {
  const { target, write } = await start('express');
  target.answer = `${CHUNKED}\r\n4\r\nhalf\r\n`;
  const caller = write('GET /raw HTTP/1.0');
  let received = '';
  caller.on('data', (chunk) => (received += String(chunk)));
  await expect.poll(() => received).toMatch(/half$/);
  target.sockets[0]!.destroy();
  expect(await once(caller, 'error')).toMatchObject([{ code: 'ECONNRESET' }]);
});
