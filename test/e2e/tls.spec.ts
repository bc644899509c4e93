import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startClient } from '../support/clients.js';
import { startPeer } from '../support/cluster.js';
import { instance } from '../support/instances.js';
import { freePort } from '../support/ports.js';
import { eureka, ON_LOOPBACK, ROOT, serviceUrlOf } from '../support/processes.js';

const file = (name: string) => join(ROOT, 'test/fixtures/tls', name);
const store = (name: string) => ({ keyStore: file(name), keyStorePassword: 'changeit' });
const PEM = {
  certificate: file('node.pem'),
  certificatePrivateKey: `file:${file('node-key.pem')}`,
  trustCertificate: file('ca.pem'),
};
const TRUST = { trustStore: file('trust.p12'), trustStorePassword: 'changeit' };
const PKCS12 = { ...store('node.p12'), ...TRUST };

const flags = (prefix: string, values: object) =>
  Object.entries(values).map(([key, value]) => `--${prefix}.${key}=${value}`);

function command(ssl: object, more = ['--server.port=0']) {
  const server = eureka(['server', ...ON_LOOPBACK, ...flags('server.ssl', ssl), ...more]);
  onTestFinished(server.kill);
  return server;
}

/** Rejects unless the first fetch succeeds. */
const connect = (url: string, tls: object) =>
  startClient(url, { client: { tls, shouldEnforceFetchRegistryAtInit: true } });

describe('the command on TLS', { timeout: 30_000 }, () => {
  it.each([
    ['PEM', PEM],
    ['PKCS12', PKCS12],
    ['one of several keys', { ...PKCS12, ...store('both.p12'), keyAlias: 'node' }],
  ])('serves clients and peers with a certificate, from %s', async (_, tls) => {
    const url = await serviceUrlOf(command({ ...tls, clientAuth: 'need' }));
    expect(url).toMatch(/^https:/);
    const { idsOf } = await connect(url, tls);
    const peer = await startPeer([url], { client: { tls } });
    peer.registry.register(instance('STOCK', '1'));
    await expect.poll(() => idsOf('stock'), { timeout: 10_000 }).toEqual(['1']);
    await expect
      .poll(() => peer.registry.getApplication('ORDERS'), { timeout: 10_000 })
      .toBeDefined();
  });

  it('trusts only what the trust stores hold, on either side', async () => {
    const url = await serviceUrlOf(command({ ...PKCS12, clientAuth: 'need' }));
    const refused = [
      TRUST,
      { ...TRUST, ...store('stranger.p12') },
      store('node.p12'),
      { ...PEM, trustCertificate: file('other-ca.pem') },
      { ...PEM, enabled: false },
    ];
    for (const tls of refused)
      await expect(connect(url, tls)).rejects.toThrow(/certificate|hang up|ECONNRESET|EPIPE/);
    const asText = Object.entries({ ...PEM, certificatePrivateKey: file('node-key.pem') }).map(
      ([key, path]) => [key, readFileSync(path, 'utf8')],
    );
    await connect(url, Object.fromEntries(asText));
  });

  it.each(['none', 'want'])(
    'advertises https, and with client-auth %s needs no certificate',
    async (clientAuth) => {
      const port = await freePort();
      const own = { 'service-url.defaultZone': `https://127.0.0.1:${port}/eureka/` };
      const client = [...flags('eureka.client', own), ...flags('eureka.client.tls', TRUST)];
      const url = await serviceUrlOf(
        command({ ...PKCS12, clientAuth }, [`--server.port=${port}`, ...client]),
      );
      const { discovery } = await connect(url, TRUST);
      await expect
        .poll(() => discovery.getInstances('eureka'), { timeout: 10_000 })
        .toMatchObject([{ port, secure: true }]);
    },
  );

  it.each([
    [{ enabled: true }, /needs key-store or certificate/],
    [{ bundle: 'web' }, /bundle is not supported/],
    [{ ...store('node.p12'), clientAuth: 'need' }, /client-auth needs trust-store/],
  ])('does not fall back to plain http (%#)', async (ssl, cause) => {
    const { code, stdout, stderr } = await command(ssl).exited;
    expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(cause)]);
  });
});

it.each([
  [{ trustStore: file('trust.jks') }, /trust-store is a JKS store.*keytool -importkeystore/],
  [store('old.p12'), /outdated cipher.*keytool/],
  [{ ...PKCS12, keyStorePassword: 's3cret' }, /key-store .*password is wrong/],
  [{ ...PKCS12, keyPassword: 's3cret' }, /key's password is wrong/],
  [{ ...PKCS12, keyAlias: 'nobody' }, /no private key named nobody/],
  [{ certificate: readFileSync(file('node-key.pem'), 'utf8') }, /in certificate-private-key$/],
  [store('trust.p12'), /no private key/],
  [store('missing.p12'), /key-store cannot be read: ENOENT/],
  [store('generate.sh'), /neither PEM nor PKCS12/],
  [{ ...PEM, certificate: file('ca.pem') }, /no certificate for the private key/],
  [{ trustCertificate: file('node-key.pem') }, /holds no certificate/],
])('names the store that is wrong (%#)', async (tls, cause) => {
  const url = `https://127.0.0.1:${await freePort()}/eureka/`;
  const message = await connect(url, tls).then(String, (error: Error) => error.message);
  expect(message).toMatch(cause);
  expect(message).not.toContain('s3cret');
  await startClient(url, { client: { tls, enabled: false } });
});
