import { connect } from 'node:net';
import { compare, hashSync } from 'bcrypt';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { ContextRefresher } from '../../lib/index.js';
import { ADAPTERS, type AppSetup } from '../support/apps.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { FakeClock } from '../support/fake-clock.js';
import { registryCalls, startRegistry } from '../support/registry.js';

vi.mock('bcrypt', async (original) => {
  const real = await original<typeof import('bcrypt')>();
  return { ...real, compare: vi.fn(real.compare) };
});
beforeEach(() => void vi.mocked(compare).mockClear());

const hashed = (password: string) => `{bcrypt}${hashSync(password, 4)}`;
const basic = (login: string, encoding?: BufferEncoding) => ({
  authorization: `Basic ${Buffer.from(login, encoding).toString('base64')}`,
});

async function startWith(passwords: Record<string, string>, setup: AppSetup = {}) {
  const env: Record<string, string> = {};
  const setPassword = (name: string, password: string) => {
    env[`EUREKA_SERVER_SECURITY_USERS_${name.toUpperCase()}_PASSWORD`] = password;
    env[`EUREKA_SERVER_SECURITY_USERS_${name.toUpperCase()}_ROLES`] = 'admin';
  };
  for (const [name, password] of Object.entries(passwords)) setPassword(name, password);
  const server = await startRegistry({ config: { env } }, setup);
  const logIn = async (login: string, encoding?: BufferEncoding) =>
    (await server.call('GET', 'apps', basic(login, encoding))).status;
  const refresh = () => server.app.get(ContextRefresher).refresh();
  return { ...server, logIn, setPassword, refresh };
}

/** A registry that has had ten wrong passwords, and whose delays the test can count. */
async function startSlowed(setup: AppSetup = {}) {
  const clock = new FakeClock();
  const server = await startWith({ old: 'right', fresh: 'right' }, { ...setup, clock });
  await server.logIn('old:right');
  for (let n = 0; n < 10; n++) await server.logIn(`old:wrong-${n}`);
  const sleep = vi.spyOn(clock, 'sleep');
  return { ...server, clock, delays: () => sleep.mock.calls.length };
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('delays new logins after ten wrong ones, and still admits every right one', async () => {
    const { logIn, clock, delays, serviceUrl } = await startSlowed({ adapter });
    const registered = registryCalls(serviceUrl, basic('fresh:right')).register('orders', '1');
    const wrong = logIn('old:wrong-again');
    await expect.poll(delays).toBe(2);
    expect([await logIn('old:right'), await logIn('old:wrong-0')]).toEqual([200, 401]);

    clock.advance(1000);
    expect([(await registered).status, await wrong]).toEqual([204, 401]);
    expect(await logIn('fresh:right')).toBe(200);
    clock.advance(60_000);
    expect([await logIn('old:wrong-later'), delays()]).toEqual([401, 2]);
  });

  it('hashes a right password once, and no wrong one after that', async () => {
    const { logIn, serviceUrl } = await startWith({ shop: hashed('grün:1') }, { adapter });
    expect([await logIn('shop:no'), await logIn('shop:no')]).toEqual([401, 401]);
    const shop = registryCalls(serviceUrl, basic('shop:grün:1', 'latin1'));
    const answers = await Promise.all(['1', '2', '3'].map((id) => shop.register('orders', id)));
    expect(answers.map(({ status }) => status)).toEqual([204, 204, 204]);
    expect((await shop.call('PUT', 'apps/ORDERS/1')).status).toBe(200);
    expect([await logIn('shop:grün:1'), await logIn('shop:other')]).toEqual([200, 401]);
    expect(compare).toHaveBeenCalledTimes(2);
  });
});

it('admits a hashed login at its retry, although guesses keep the queue full', async () => {
  const clock = new FakeClock();
  const { logIn } = await startWith({ shop: hashed('right') }, { clock });
  vi.spyOn(clock, 'sleep').mockResolvedValue();
  const hashes: (() => void)[] = [];
  const slowCompare = (password: string) =>
    new Promise((resolve) => hashes.push(() => resolve(password === 'right')));
  vi.mocked(compare).mockImplementation(slowCompare as never);
  onTestFinished(() => void vi.mocked(compare).mockReset());
  const finishHash = async () => {
    await expect.poll(() => hashes.length, { interval: 1 }).toBe(1);
    hashes.pop()!();
  };
  // One is hashed, eight wait, and the refusal of the tenth shows that the queue is full.
  const guesses = Array.from({ length: 10 }, (_, n) => logIn(`shop:guess-${n}`));
  expect(await Promise.race(guesses)).toBe(503);
  expect(await logIn('shop:right')).toBe(503);

  await finishHash();
  const newer = [logIn('shop:newer-1'), logIn('shop:newer-2')];
  expect(await Promise.race(newer)).toBe(503);
  const retry = logIn('shop:right');
  expect(await Promise.all(newer)).toEqual([503, 503]);
  for (let n = 0; n < 9; n++) await finishHash();
  expect(await retry).toBe(200);
});

it('lets only one login wait on a connection', async () => {
  const { port, clock, delays } = await startSlowed();
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  let text = '';
  socket.on('data', (chunk) => (text += String(chunk)));
  const request = (login: string) =>
    `GET /eureka/apps HTTP/1.1\r\nHost: a\r\nAuthorization: ${basic(login).authorization}\r\n\r\n`;
  socket.end(request('old:one') + request('old:two'));
  await expect.poll(() => socket.destroyed).toBe(true);
  clock.advance(1000);
  expect([delays(), text.includes('401')]).toEqual([1, false]);
});

it('delays a login that comes with an upgrade', async () => {
  const { port, delays } = await startSlowed();
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  const { authorization } = basic('fresh:right');
  const headers = `Connection: Upgrade\r\nUpgrade: websocket\r\nAuthorization: ${authorization}`;
  socket.write(`GET /eureka/chat HTTP/1.1\r\nHost: a\r\n${headers}\r\n\r\n`);
  await expect.poll(delays).toBe(1);
  socket.destroy();
});

it('logs ten different failures a minute', async () => {
  const names = 'abcdefghijkl'.split('');
  const clock = new FakeClock();
  const { logIn, logs } = await startWith(Object.fromEntries(names.map((n) => [n, n])), { clock });
  vi.spyOn(clock, 'sleep').mockResolvedValue();
  for (const name of names) await logIn(`${name}:wrong`);
  expect(logs.matching(/Failed login/)).toHaveLength(10);
});

it('logs a failure once a minute without secrets, and takes a repeat for no guess', async () => {
  const clock = new FakeClock();
  const { logIn, logs, call } = await startWith({ shop: 'right' }, { clock });
  await call('GET', 'apps');
  for (let n = 0; n < 30; n++) await logIn('shop:s3cret');
  await logIn('s3cret:x');
  await call('GET', 'apps', { authorization: 'Bearer s3cret' });
  expect(await logIn('shop:right')).toBe(200);
  clock.advance(60_000);
  expect(logs.matching(/failed login/i)).toEqual([
    'warn: Failed login from 127.0.0.1: wrong password for shop',
    'warn: Failed login from 127.0.0.1: unknown user',
    'warn: Failed login from 127.0.0.1: unknown token',
    'warn: Further failed logins this minute: 29',
  ]);
});

it.each(['$2a$', '$2y$'])('reads a %s hash, and never takes it as the password', async (kind) => {
  const hash = hashed('right').replace('$2b$', () => kind);
  const { logIn, logs } = await startWith({ shop: hash });
  expect([await logIn(`shop:${hash}`), await logIn('shop:right')]).toEqual([401, 200]);
  expect(logs.matching(/shop sent a hash/)).toHaveLength(1);
});

it('keeps a verified password over a refresh, until its hash changes', async () => {
  const { logIn, setPassword, refresh } = await startWith({ a: hashed('1'), b: hashed('1') });
  expect([await logIn('a:1'), await logIn('b:1'), await logIn('b:2')]).toEqual([200, 200, 401]);
  setPassword('b', hashed('2'));
  await refresh();
  expect([await logIn('a:1'), await logIn('b:2'), await logIn('b:1')]).toEqual([200, 200, 401]);
  expect(compare).toHaveBeenCalledTimes(3);
});

it('checks a password again if its hash changes while it is being checked', async () => {
  const { logIn, setPassword, refresh } = await startWith({ a: hashed('1') });
  vi.mocked(compare).mockImplementationOnce((async () => {
    setPassword('a', hashed('2'));
    await refresh();
    return false;
  }) as never);
  expect(await logIn('a:2')).toBe(200);
});

it('refuses a refresh that brings the first hash', async () => {
  const { setPassword, refresh } = await startWith({ a: '1' });
  setPassword('a', hashed('1'));
  await expect(refresh()).rejects.toThrow(/needs a restart/);
});

it.each([
  { password: '${spring.security.user.password}', username: 'user' },
  { serviceUrl: { defaultZone: 'http://user:${spring.security.user.password}@127.0.0.1:1/' } },
])('does not start a node that would log in with the hash (%#)', async (client) => {
  // One without a slash, which a URL could not hold.
  const password = `{bcrypt}$2b$04$${'a'.repeat(53)}`;
  const properties = { 'spring.security.user.password': password, 'eureka.client': client };
  await expect(startRegistry({ config: { properties } })).rejects.toThrow(/would send a {bcrypt}/);
});

it('replicates between nodes that hold a hash and send the password', async () => {
  const ports = await freePorts(2);
  const properties = {
    'spring.security.user.password': hashed('right'),
    'eureka.client': { username: 'user', password: 'right' },
  };
  const urls = ports.map((port) => serviceUrlAt(port));
  await Promise.all(ports.map((port) => startPeer(urls, { config: { properties } }, { port })));
  const [one, two] = urls.map((url) => registryCalls(url, basic('user:right')));
  await one!.register('orders', '1');
  await expect.poll(() => two!.record('ORDERS', '1')).toBeDefined();
});
