import { createDecipheriv, pbkdf2Sync, X509Certificate } from 'node:crypto';
import { type BaseBlock, Constructed, fromBER, Sequence } from 'asn1js';

// Node opens a PKCS12 file only if it holds a key, which a trust store does not, and then trusts
// the key's chain as well. So this finds the entries, and leaves all cryptography to Node.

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
/** Room for a trust store with a few thousand certificates. */
const MAX_VALUES = 1_000_000;

export interface Pkcs12Content {
  readonly certificates: readonly X509Certificate[];
  /** In PKCS8, and still encrypted. */
  readonly keys: readonly { readonly der: Buffer; readonly alias?: string }[];
}

/** The store was written with the ciphers that came before AES. */
export class OldCipherError extends Error {}

/** Throws for a wrong password and for anything that is not PKCS12. */
export function readPkcs12(file: Buffer, password: string): Pkcs12Content {
  const safes = Der.parse(file).at(1, 1, 0, 0).children;
  const bags = safes.flatMap((safe) =>
    safe.at(0).hex === PLAIN_DATA
      ? safe.at(1, 0, 0).children
      : decrypt(safe.at(1, 0, 1), password).children,
  );
  const ofType = (...types: string[]): Der[] => bags.filter((bag) => types.includes(bag.at(0).hex));
  return {
    certificates: ofType(CERTIFICATE_BAG).map(
      (bag) => new X509Certificate(bag.at(1, 0, 1, 0).content),
    ),
    keys: ofType(KEY_BAG, SHROUDED_KEY_BAG).map((bag) => ({
      der: bag.at(1).content,
      alias: aliasOf(bag),
    })),
  };
}

function aliasOf(bag: Der): string | undefined {
  const name = bag.children[2]?.children.find((attribute) => attribute.at(0).hex === FRIENDLY_NAME);
  return name && Buffer.from(name.at(1, 0).content).swap16().toString('utf16le');
}

function decrypt(encrypted: Der, password: string): Der {
  if (encrypted.at(1, 0).hex !== PBES2) throw new OldCipherError();
  const [derivation, cipher] = [encrypted.at(1, 1, 0, 1), encrypted.at(1, 1, 1)];
  const hmac = derivation.children.find(({ isSequence }) => isSequence);
  const digest = hmac ? DIGESTS[hmac.at(0).hex] : 'sha1';
  const bits = AES_KEY_BITS[cipher.at(0).hex];
  if (!digest || !bits) throw new OldCipherError();
  const rounds = Number.parseInt(derivation.at(1).hex, 16);
  const key = pbkdf2Sync(password, derivation.at(0).content, rounds, bits / 8, digest);
  const aes = createDecipheriv(`aes-${bits}-cbc`, key, cipher.at(1).content);
  return Der.parse(Buffer.concat([aes.update(encrypted.at(2).content), aes.final()]));
}

/** One ASN.1 value, walked by position. */
class Der {
  private constructor(private readonly value: BaseBlock) {}

  static parse(bytes: Buffer): Der {
    const { offset, result } = fromBER(bytes, { maxNodes: MAX_VALUES });
    if (offset < 0) throw new RangeError(result.error);
    return new Der(result);
  }

  get isSequence(): boolean {
    return this.value instanceof Sequence;
  }

  get content(): Buffer {
    const { idBlock, lenBlock, valueBeforeDecodeView } = this.value;
    return Buffer.from(valueBeforeDecodeView.subarray(idBlock.blockLength + lenBlock.blockLength));
  }

  get hex(): string {
    return this.content.toString('hex');
  }

  /** An octet string has one child: the value that it encodes. */
  get children(): Der[] {
    if (!(this.value instanceof Constructed)) return [Der.parse(this.content)];
    return this.value.valueBlock.value.map((child) => new Der(child));
  }

  /** Goes down one level for each index. */
  at(...path: number[]): Der {
    return path.reduce<Der>((parent, index) => {
      const child = parent.children[index];
      if (!child) throw new RangeError('A value is missing');
      return child;
    }, this);
  }
}
