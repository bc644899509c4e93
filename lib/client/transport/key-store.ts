import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describeError, printable } from '../../common/log-text.js';
import { holdsPrivateKey } from '../../config/secrets.js';
import { SettingsError } from '../../config/settings.error.js';
import { OldCipherError, type Pkcs12Content, readPkcs12 } from './pkcs12.js';

const PEM_START = '-----BEGIN ';
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
/** How JKS and JCEKS files begin. */
const JAVA_ONLY = new Set(['feedfeed', 'cececece']);
const CONVERT =
  'Convert it with Java 17 or later: ' +
  'keytool -importkeystore -srckeystore OLD -destkeystore NEW.p12 -deststoretype PKCS12';

/** The certificates and keys that one setting names, in PEM or PKCS12, told apart by content. */
export class KeyStore {
  private readonly content: Pkcs12Content;
  private readonly pem?: Buffer;

  constructor(
    private readonly settingKey: string,
    location: string,
    private readonly password: string = '',
  ) {
    if (holdsPrivateKey(location) && !settingKey.endsWith('private-key')) {
      throw this.wrong('is not treated as a secret, so give its key in certificate-private-key');
    }
    const bytes = location.includes(PEM_START) ? Buffer.from(location) : this.read(location);
    if (JAVA_ONLY.has(bytes.toString('hex', 0, 4))) {
      throw this.wrong(`is a JKS store, which only Java reads. ${CONVERT}`);
    }
    this.pem = bytes.includes(PEM_START) ? bytes : undefined;
    try {
      this.content = this.pem ? readPem(this.pem) : readPkcs12(bytes, password);
    } catch (error) {
      if (error instanceof OldCipherError) throw this.wrong(`uses an outdated cipher. ${CONVERT}`);
      throw this.wrong('is neither PEM nor PKCS12, or its password is wrong');
    }
  }

  certificates(): readonly X509Certificate[] {
    if (this.content.certificates.length === 0) throw this.wrong('holds no certificate');
    return this.content.certificates;
  }

  privateKey(passphrase: string = this.password, alias?: string): KeyObject {
    const entry = this.content.keys.find(
      (key) => alias === undefined || key.alias?.toLowerCase() === alias.toLowerCase(),
    );
    try {
      return entry
        ? createPrivateKey({ key: entry.der, format: 'der', type: 'pkcs8', passphrase })
        : createPrivateKey({ key: this.pem ?? '', passphrase });
    } catch {
      const named = alias === undefined ? '' : ` named ${printable(alias)}`;
      throw this.wrong(`holds no private key${named}, or the key's password is wrong`);
    }
  }

  /** The key's own certificate, and then its issuers. */
  chainOf(key: KeyObject): X509Certificate[] {
    const all = this.certificates();
    const own = all.find((certificate) => certificate.checkPrivateKey(key));
    if (!own) throw this.wrong('holds no certificate for the private key');
    const chain = new Set([own]);
    for (const link of chain) {
      for (const issuer of all) if (link.checkIssued(issuer)) chain.add(issuer);
    }
    return [...chain];
  }

  private read(location: string): Buffer {
    try {
      return readFileSync(
        location.startsWith('file:///')
          ? fileURLToPath(location)
          : location.replace(/^file:|^classpath:\/?/, ''),
      );
    } catch (error) {
      // The location is not quoted, as it may be a key that was pasted in its place.
      throw this.wrong(`cannot be read: ${describeError(error).split(',')[0]}`);
    }
  }

  private wrong(cause: string): SettingsError {
    return new SettingsError(`${this.settingKey} ${cause}`);
  }
}

function readPem(pem: Buffer): Pkcs12Content {
  const blocks = pem.toString().match(PEM_CERTIFICATE) ?? [];
  return { certificates: blocks.map((block) => new X509Certificate(block)), keys: [] };
}
