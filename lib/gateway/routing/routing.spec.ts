import fc from 'fast-check';
import { expect, it } from 'vitest';
import { antMatcher } from './ant-pattern.js';
import { readPath } from './request-path.js';

it.each([
  ['/a/**', ['/a', '/a/', '/a/b/c'], ['/ab', '/b/a']],
  ['/a/*', ['/a/', '/a/b'], ['/a', '/a/b/c']],
  ['/**/admin/**', ['/admin', '/a/b/admin/c'], ['/a/admins']],
  ['/a/?.js*', ['/a/x.js', '/a/x.json'], ['/a/xy.js', '/a/xxjs']],
  ['/u/{id}/x', ['/u/7/x'], ['/u/x']],
  ['/u/{id:\\d{2}}.json', ['/u/12.json'], ['/u/1.json', '/u/12xjson']],
  ['/a', ['/a'], ['/a/', '/A']],
  ['/', ['/'], ['/a']],
  ['/**/a/**/a/**/*a*a*a*a*b', [], ['/a'.repeat(2000) + 'a'.repeat(4000)]],
])('matches %s', (pattern, hits, misses) => {
  const matches = antMatcher(pattern);
  expect([...hits, ...misses].filter((path) => matches(path.slice(1).split('/')))).toEqual(hits);
});

it('forwards nothing that a target could read as another path', () => {
  const pieces = ['/', '\\', '.', '..', '%2e', '%2F', '%5c', ';', ';x', 'a', '%61', '%25', '%3b'];
  const paths = fc.array(fc.constantFrom(...pieces), { maxLength: 10 });
  const property = fc.property(paths, fc.boolean(), fc.boolean(), (parts, decodeUrl, removes) => {
    const path = readPath(`/${parts.join('')}`, { decodeUrl, removeSemicolonContent: removes })!;
    fc.pre(!path.isAmbiguous);
    const again = readPath(`/${path.encoded.join('/')}`, {
      decodeUrl: true,
      removeSemicolonContent: true,
    });
    expect(again!.segments).toEqual(path.segments);
    expect(path.segments.filter((name) => name === '.' || name === '..')).toEqual([]);
    expect(path.segments.slice(0, -1)).not.toContain('');
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
