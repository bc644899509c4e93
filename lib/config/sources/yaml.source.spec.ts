import { expect, it } from 'vitest';
import { LAX_YAML, WRONG_YAML } from '../../../test/support/yaml-forms.js';
import { parseYaml } from './yaml.source.js';

const read = (text: string) => parseYaml(text, 'a.yml').flat();

it.each(LAX_YAML)('reads %j as Spring does', (yaml, keys) => {
  expect(Object.fromEntries(read(yaml).map(({ name, text }) => [name, text]))).toEqual(keys);
});

it.each(WRONG_YAML)('says how to mend %j', (yaml, message) => {
  expect(() => read(yaml)).toThrow(message);
});

it('keeps the line numbers of a file that it has mended', () => {
  const origins = read('a: [\nx\n]\nb: c').map(({ origin }) => origin);
  expect(origins).toEqual(['a.yml:2', 'a.yml:4']);
});
