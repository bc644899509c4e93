import { describe, expect, it } from 'vitest';
import { configFolder } from '../../../test/support/config-folder.js';
import type { ConfigOptions } from '../config-options.js';
import { setting } from '../setting.js';
import { createSettings } from '../settings.js';

type Files = Record<string, string | Buffer>;
const load = (files: Files, config: ConfigOptions = {}) =>
  createSettings({ directory: configFolder(files), env: {}, ...config });
const withProfiles = (profiles: string) => ({ env: { SPRING_PROFILES_ACTIVE: profiles } });

describe('precedence', () => {
  it('ranks the files as Spring does', () => {
    const highestFirst = [
      'config/application-b.yml',
      'application-b.yml',
      'config/application-a.yml',
      'config/sub/application.yml',
      'config/application.yaml',
      'application.properties',
      'application.yml',
      'application.yaml',
      'bootstrap-a.yml',
      'bootstrap.yml',
    ];
    const winners = highestFirst.map((_, index) => {
      const files = highestFirst.slice(index).map((name) => [name, `k: ${name}`]);
      return load(Object.fromEntries(files), withProfiles('a,b')).get('k');
    });
    expect(winners).toEqual(highestFirst);
  });

  it('ranks code, flags, JSON, environment, .env, the host and files', () => {
    const directory = configFolder({
      '.env': 'A=dot\nB=dot\nC=dot\nD=dot\nexport E="${NONE:-dot}" # why',
      'application.yml': '{a: file, b: file, c: file, d: file, e: file, f: file, g: file}',
    });
    const json = '{"a":"json","b":"json","c":"json"}';
    const env = { A: 'env', B: 'env', C: 'env', D: 'env', SPRING_APPLICATION_JSON: json };
    const settings = createSettings(
      { directory, env, args: ['--a=flag', '--b=flag'], properties: { a: 'code' } },
      { host: { e: 'host', f: 'host' } },
    );
    const values = 'abcdefg'.split('').map((key) => settings.get(key));
    expect(values).toEqual(['code', 'flag', 'json', 'env', 'dot', 'host', 'file']);
  });
});

describe('locations', () => {
  const files = { 'application.yml': 'k: usual\nu: usual', 'x/app.yml': 'k: x', conf: 'k: hint' };

  it.each([
    ['--spring.config.location=file:x/app.yml', 'x', undefined],
    ['--spring.config.location=x/ --spring.config.name=app', 'x', undefined],
    ['--spring.config.additional-location=optional:no/,x/app.yml,conf[.yml]', 'hint', 'usual'],
  ])('follows %s', (flags, k, u) => {
    const settings = load(files, { args: flags.split(' ') });
    expect([settings.get('k'), settings.get('u')]).toEqual([k, u]);
  });

  it('refuses a location that is missing', () => {
    expect(() => load({}, { args: ['--spring.config.location=no.yml'] })).toThrow(
      'spring.config.location "no.yml" does not exist',
    );
  });

  it('imports local files once, and reports other kinds', () => {
    const settings = load({
      'application.yml':
        'k: base\nspring.config.import:\n- x/a.yml\n- optional:consul:http://u:pw@${NONE}',
      'x/a.yml': 'k: a\nspring.config.import: b.properties',
      'x/b.properties': 'k=b\nspring.config.import=a.yml',
    });
    expect(settings.get('k')).toBe('b');
    expect(settings.report().warnings).toEqual([
      expect.stringContaining('"consul:http://u:******@${NONE}" is not followed'),
    ]);
  });
});

describe('profiles', () => {
  it.each([
    ['spring.profiles: peer1', 'peer1', true],
    ['spring.profiles: peer1', 'peer2', false],
    ['spring.profiles: default', '', true],
    ['spring.profiles: "!a, !b"', 'a', false],
    ['spring.config.activate.on-profile: "!prod"', '', true],
    ['spring.config.activate.on-profile: "!prod"', 'prod', false],
    ['spring.config.activate.on-profile: a & (b | !c)', 'a,c', false],
    ['spring.config.activate.on-profile: [x, a & (b | !c)]', 'a', true],
    ['spring.config.activate.on-cloud-platform: kubernetes', '', false],
  ])('%s under "%s" is %s', (condition, profiles, applies) => {
    const files = { 'application.yml': `k: false\n---\n${condition}\nk: true\n---\n` };
    expect(load(files, withProfiles(profiles)).get('k')).toBe(String(applies));
  });

  it('follows groups and includes, from a file', () => {
    const settings = load({
      'application.properties':
        'spring.profiles.active=${P:a}\nspring.profiles.group.a=b\n#---\nspring.profiles=b\nspring.profiles.include=c',
      'application-c.yml': 'k: c',
    });
    expect(settings.get('k')).toBe('c');
  });

  it('refuses an ambiguous expression', () => {
    expect(() => load({ 'application.yml': 'spring.profiles: a & b | c' })).toThrow(
      'application.yml:1: spring.profiles must be a profile expression',
    );
  });
});

describe('file contents', () => {
  const text = '# é\r\nk: café  \r\n';
  const bind = (files: Files) => load(files).bind('', { k: setting.text() }).k;

  it.each([
    ['application.yml', Buffer.from(`\uFEFF${text}`)],
    ['application.yml', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['application.yml', Buffer.from(text, 'utf16le').swap16()],
    ['application.yml', Buffer.concat([Buffer.from('#\xd6\xd0\n', 'latin1'), Buffer.from(text)])],
    ['application.properties', Buffer.from(text, 'latin1')],
    [
      'application.properties',
      Buffer.concat([Buffer.from('#\xd6\n', 'latin1'), Buffer.from(text)]),
    ],
    ['application.properties', Buffer.from('k = ca\\\n  f\\u00e9')],
    ['.env', Buffer.from('\uFEFFK=café\r\n', 'utf16le')],
  ])('reads %s, form %#', (name, bytes) => {
    expect(bind({ [name]: bytes })).toBe('café');
  });

  it('does not take a value in GBK for Latin-1', () => {
    const files = { 'application.properties': Buffer.from('k=\xd6\xd0\xce\xc4', 'latin1') };
    expect(() => bind(files)).toThrow('application.properties:1: k holds bytes that are not UTF-8');
  });

  it('follows anchors and merge keys', () => {
    const settings = load({ 'application.yml': 'a: &a {x: 1, y: 1}\nb:\n  y: 2\n  <<: *a' });
    expect([settings.get('b.x'), settings.get('b.y')]).toEqual(['1', '2']);
  });

  it.each<[string, string | Buffer]>([
    ['application.yml:2: YAML does not allow tabs', 'a:\n\tb: 1'],
    ['application.yml:2: this key appears twice', 'a: 1\na: 2'],
    ['application.yml:1: expected lines of the form', 'a=1'],
    ['application.yml:1: nests over', 'a: &a [*a]'],
    ['application.yml:1: k holds bytes that are not UTF-8', Buffer.from('k: é', 'latin1')],
    ['application.yml: is larger than', '#'.repeat(2 ** 20 + 1)],
  ])('says "%s"', (message, content) => {
    expect(() => bind({ 'application.yml': content })).toThrow(message);
  });
});
