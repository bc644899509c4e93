import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { anyInstance, awkwardText } from '../../test/support/arbitraries.js';
import { instance, wireInstance } from '../../test/support/instances.js';
import { readApplications } from './applications.reader.js';
import { readInstance } from './instance.reader.js';
import { jsonCodec } from './json.codec.js';
import { xmlCodec } from './xml.codec.js';
import { escapeXmlName, unescapeXmlName } from './xml-names.js';

describe.each([jsonCodec, xmlCodec])('$contentType', (codec) => {
  it('reads back every instance that it writes', () => {
    fc.assert(
      fc.property(anyInstance, (written) => {
        const read = readInstance(codec.parse(codec.writeInstance(written), 'instance'), 0);
        expect(JSON.stringify(read)).toBe(JSON.stringify(written));
      }),
      { numRuns: 500 },
    );
  });

  it('reads back every listing that it writes', () => {
    const apps = fc.array(fc.array(anyInstance, { minLength: 1, maxLength: 3 }), { maxLength: 3 });
    fc.assert(
      fc.property(apps, (groups) => {
        const layout = codec.listing(false);
        const body = groups.map(
          (group, at) =>
            layout.openApplication(`A${at}`, at === 0) +
            group.map((member, index) => layout.instance(member, index === 0)).join('') +
            layout.closeApplication,
        );
        const text = layout.head(7, 'UP_1_') + body.join('') + layout.tail;
        const read = readApplications(codec.parse(text, 'applications'), 0, (error) =>
          expect.fail(error.message),
        );
        const applications = groups.map((instances, at) => ({ name: `A${at}`, instances }));
        expect(JSON.stringify(read)).toBe(
          JSON.stringify({ version: 7, hashCode: 'UP_1_', applications }),
        );
      }),
    );
  });

  it('ignores a byte-order mark', () => {
    const text = `\ufeff${codec.writeInstance(instance('a', '1'))}`;
    expect(codec.parse(text, 'instance').instanceId).toBe('1');
  });
});

describe('XML names', () => {
  it.each([
    ['build_no', 'build__no'],
    ['a/b', 'a_.002fb'],
    ['1st', '_.0031st'],
    ['a$b.c-d', 'a_-b.c-d'],
    ['a:b', 'a_.003ab'],
    ['区域', '区域'],
  ])('escapes %s as %s', (name, escaped) => {
    expect(escapeXmlName(name)).toBe(escaped);
  });

  it('reverses its escapes', () => {
    fc.assert(
      fc.property(awkwardText, (name) => {
        expect(unescapeXmlName(escapeXmlName(name))).toBe(name);
      }),
    );
  });
});

it('leaves an unreadable record out of a listing and keeps the rest', () => {
  const instances = [wireInstance('a', '1', { port: 'eighty' }), wireInstance('a', '2')];
  const causes: string[] = [];
  const read = readApplications({ application: { name: 'a', instance: instances } }, 0, (error) =>
    causes.push(error.message),
  );
  expect(read.applications).toMatchObject([{ name: 'A', instances: [{ instanceId: '2' }] }]);
  expect(causes).toEqual(['port must be a whole number']);
});
