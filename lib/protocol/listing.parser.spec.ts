import fc from 'fast-check';
import { expect, it } from 'vitest';
import { wireInstance } from '../../test/support/instances.js';
import { readApplications } from './applications.reader.js';
import { jsonCodec } from './json.codec.js';
import { ListingParser } from './listing.parser.js';

const text = fc.string({ unit: fc.constantFrom(...'"\\{}[],: aé€'.split(''), '😀'), maxLength: 6 });
const oneOrMany = <T>(item: fc.Arbitrary<T>) => fc.oneof(item, fc.array(item, { maxLength: 5 }));
const inAnyOrder = (fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc
    .record({ ...fields, unknown: fc.jsonValue({ maxDepth: 3 }) })
    .map(Object.entries)
    .chain((entries) => fc.shuffledSubarray(entries, { minLength: entries.length }))
    .map(Object.fromEntries);
const record = fc.oneof(
  { weight: 5, arbitrary: text.map((id) => wireInstance('a', `i${id}`, { metadata: { id } })) },
  { weight: 1, arbitrary: fc.constantFrom<unknown>({}, { run: 0 }, [{ run: 0 }], 7, null) },
);
const application = inAnyOrder({ name: text, instance: oneOrMany(record) });
const applications = inAnyOrder({ apps__hashcode: text, application: oneOrMany(application) });
const listing = fc
  .tuple(inAnyOrder({ applications }), fc.constantFrom('', '\t', ' \r\n'), fc.boolean())
  .map(([document, indent, isOdd]) => {
    const json = JSON.stringify(document, undefined, indent);
    return Buffer.from(isOdd ? `\ufeff${json.replaceAll('"instance"', '"\\u0069nstance"')}` : json);
  });
const chunkSizes = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1, maxLength: 4 });

function outcomeOf(read: (onUnreadable: (error: Error) => void) => unknown) {
  const skipped: string[] = [];
  try {
    return { listing: read(({ message }) => skipped.push(message)), skipped };
  } catch (error) {
    return { error: String(error) };
  }
}

const readWhole = (bytes: Buffer) =>
  outcomeOf((skip) => readApplications(jsonCodec.parse(String(bytes), 'applications'), 0, skip));

const readInChunks = (bytes: Buffer, sizes: number[]) =>
  outcomeOf((onUnreadable) => {
    const parser = new ListingParser({ now: 0, onUnreadable });
    for (let at = 0, n = 0; at < bytes.length; n++) {
      parser.write(bytes.subarray(at, (at += sizes[n % sizes.length]!)));
    }
    return parser.end();
  });

it('reads what JSON.parse reads, however the bytes are cut', () => {
  fc.assert(
    fc.property(listing, chunkSizes, (bytes, sizes) => {
      const expected = readWhole(bytes);
      expect(expected).toHaveProperty('listing');
      expect(readInChunks(bytes, sizes)).toEqual(expected);
      expect(readInChunks(bytes, [1])).toEqual(expected);
    }),
  );
});

it('refuses what JSON.parse refuses, when a listing is cut short or a byte is wrong', () => {
  const wrong = fc.constantFrom(...'"\\{}[],:x'.split(''));
  fc.assert(
    fc.property(listing, chunkSizes, fc.nat(), wrong, (bytes, sizes, place, character) => {
      const at = place % bytes.length;
      expect(readInChunks(bytes.subarray(0, at), sizes).error).toMatch(/cannot parse/);
      const damaged = Buffer.from(bytes).fill(character, at, at + 1);
      const [actual, expected] = [readInChunks(damaged, sizes), readWhole(damaged)];
      if (expected.error) expect(actual.error).toMatch(/^(Unparsable|Protocol)Error/);
      else expect(actual).toEqual(expected);
    }),
  );
});

it('refuses a list of instances without its square brackets', () => {
  const bytes = Buffer.from('{"applications":{"application":{"instance":{},{},{}}}}');
  expect(readInChunks(bytes, [9]).error).toMatch(/cannot parse/);
});

it('refuses deep nesting before the rest has arrived', () => {
  const parser = new ListingParser({ now: 0, onUnreadable: () => undefined });
  expect(() => parser.write(Buffer.from('[{"a":'.repeat(9)))).toThrow(/nested deeper than 16/);
});
