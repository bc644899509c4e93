import { createDecipheriv, pbkdf2Sync, X509Certificate } from 'node:crypto';
import { Asn1 } from './asn1.js';

// Node's own `pfx` option cannot serve: it refuses a file without a key, such as a trust store, and
// it trusts every certificate in a key store. So this file finds the entries (RFC 7292), and leaves
// all cryptography to Node.

/** Object identifiers, as the hex of their DER content. */
const PLAIN_DATA = '2a864886f70d010701';
const PBES2 = '2a864886f70d01050d';
const KEY_BAG = '2a864886f70d010c0a0101';
const SHROUDED_KEY_BAG = '2a864886f70d010c0a0102';
const CERTIFICATE_BAG = '2a864886f70d010c0a0103';
const FRIENDLY_NAME = '2a864886f70d010914';
const DIGESTS: Readonly<Record<string, string>> = {
  '2a864886f70d0207': 'sha1',
  '2a864886f70d0209': 'sha256',
  '2a864886f70d020a': 'sha384',
  '2a864886f70d020b': 'sha512',
};
const AES_KEY_BITS: Readonly<Record<string, number>> = {
  '608648016503040102': 128,
  '608648016503040116': 192,
  '60864801650304012a': 256,
};
/** One entry of the store. */
interface Bag {
  readonly type: string;
  readonly value: Asn1;
  readonly attributes: readonly Asn1[];
}

export interface Pkcs12Content {
  readonly certificates: readonly X509Certificate[];
  /** In PKCS8, and still encrypted. */
  readonly keys: readonly { readonly der: Buffer; readonly alias?: string }[];
}

/** The store was written with the ciphers that came before AES. */
export class OldCipherError extends Error {}

/** Throws for a wrong password and for anything that is not PKCS12. */
export function readPkcs12(file: Buffer, password: string): Pkcs12Content {
  const { authSafe } = Asn1.parse(file).fields('version', 'authSafe');
  const { content } = authSafe.fields('contentType', 'content');
  const safes = Asn1.parse(content.inner.bytes).members;
  const bags = safes.flatMap((safe) => Asn1.parse(openSafe(safe, password)).members).map(readBag);
  return {
    certificates: bags.filter(({ type }) => type === CERTIFICATE_BAG).map(certificateOf),
    keys: bags
      .filter(({ type }) => type === KEY_BAG || type === SHROUDED_KEY_BAG)
      .map((bag) => ({ der: bag.value.encoded, alias: aliasOf(bag) })),
  };
}

/** A safe is a list of bags, which may be encrypted. */
function openSafe(safe: Asn1, password: string): Buffer {
  const { contentType, content } = safe.fields('contentType', 'content');
  if (contentType.hex === PLAIN_DATA) return content.inner.bytes;
  const { contentInfo } = content.inner.fields('version', 'contentInfo');
  const { scheme, encrypted } = contentInfo.fields('contentType', 'scheme', 'encrypted');
  const decipher = decipherFor(scheme, password);
  return Buffer.concat([decipher.update(encrypted.bytes), decipher.final()]);
}

/** PBES2 with PBKDF2 and AES, as in RFC 8018. */
function decipherFor(scheme: Asn1, password: string): ReturnType<typeof createDecipheriv> {
  const { algorithm, parameters } = scheme.fields('algorithm', 'parameters');
  if (algorithm.hex !== PBES2) throw new OldCipherError();
  const { keyDerivation, encryption } = parameters.fields('keyDerivation', 'encryption');
  const { pbkdf2 } = keyDerivation.fields('algorithm', 'pbkdf2');
  const { salt, iterations } = pbkdf2.fields('salt', 'iterations');
  const { cipher, iv } = encryption.fields('cipher', 'iv');
  const hmac = pbkdf2.members.find(({ isSequence }) => isSequence);
  const digest = hmac ? DIGESTS[hmac.fields('algorithm').algorithm.hex] : 'sha1';
  const bits = AES_KEY_BITS[cipher.hex];
  if (!digest || !bits) throw new OldCipherError();
  const rounds = Number.parseInt(iterations.hex, 16);
  const key = pbkdf2Sync(password, salt.bytes, rounds, bits / 8, digest);
  return createDecipheriv(`aes-${bits}-cbc`, key, iv.bytes);
}

function readBag(bag: Asn1): Bag {
  const { bagId, bagValue } = bag.fields('bagId', 'bagValue');
  const [, , attributes] = bag.members;
  return { type: bagId.hex, value: bagValue.inner, attributes: attributes?.members ?? [] };
}

function certificateOf({ value }: Bag): X509Certificate {
  const { certValue } = value.fields('certId', 'certValue');
  return new X509Certificate(certValue.inner.bytes);
}

function aliasOf({ attributes }: Bag): string | undefined {
  const name = attributes
    .map((attribute) => attribute.fields('id', 'values'))
    .find(({ id }) => id.hex === FRIENDLY_NAME);
  // The name is in big-endian UTF-16.
  return name && Buffer.from(name.values.inner.bytes).swap16().toString('utf16le');
}
