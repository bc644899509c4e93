import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { RecordingLogger } from '../../test/support/apps.js';
import { configFolder } from '../../test/support/config-folder.js';
import { FakeClock } from '../../test/support/fake-clock.js';
import { encodeLines, type JsonObject } from './record-lines.js';
import { VersionedFile } from './versioned-file.js';

const format = { name: 'notes', version: 1, readRecord: (record: JsonObject) => record };
const NOTES = [{ text: 'Zürich\n\u2028' }, { text: 'secret' }];
const SOUND = [...encodeLines(format, 5, NOTES)].join('');

function fileIn(files: Record<string, string | Buffer>, name = 'state') {
  const folder = configFolder(files);
  const logs = new RecordingLogger();
  const path = join(folder, name);
  return { folder, path, logs, file: new VersionedFile(path, format, new FakeClock(), logs) };
}

it('makes its folder, and reads back a file of many chunks that only its owner can read', async () => {
  const { file, path, logs } = fileIn({}, 'new/folder/state');
  expect(await file.read()).toBeUndefined();
  const records = Array.from({ length: 20_000 }, (_, n) => ({ n, text: 'é😀' }));
  await file.write(records);
  expect((await file.read())?.items).toEqual(records);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(logs.lines).toEqual([]);
});

it('reads a copy with a byte-order mark and Windows line ends', async () => {
  const { file } = fileIn({ state: `\uFEFF${SOUND.replaceAll('\n', '\r\n')}\r\n` });
  expect(await file.read()).toEqual({ savedAt: 5, items: NOTES });
});

it.each([
  ['damaged', 'it is empty', ''],
  ['damaged', 'it is cut short', SOUND.replace(/.*\n$/, '')],
  ['damaged', 'line 3 is not a JSON object', SOUND.replace('secret"', 'secret')],
  ['damaged', 'its checksum does not match', SOUND.replace('secret', 'secreu')],
  ['damaged', 'line 5 follows the checksum', SOUND + SOUND],
  ['damaged', 'it is not UTF-8 text', Buffer.from(SOUND, 'latin1')],
  ['damaged', 'it is not a notes file', SOUND.replace('notes', 'other')],
  ['newer', 'it has format version 2', '{"format":"notes","version":2}\nanything'],
])('keeps a %s file aside: %s', async (kind, cause, content) => {
  const { file, path, logs } = fileIn({ state: content });
  expect(await file.read()).toBeUndefined();
  await file.write(NOTES);
  expect(readFileSync(`${path}.${kind}-1700000000000`)).toEqual(Buffer.from(content));
  expect(logs.lines).toEqual([expect.stringContaining(cause)]);
  expect(logs.matching(/secret/)).toEqual([]);
});

it('verifies by the checksum alone, and keeps a file aside whose record then proves unsound', async () => {
  const { path, logs } = fileIn({ state: SOUND });
  const readRecord = () => {
    throw new Error('unsound');
  };
  const file = new VersionedFile(path, { ...format, readRecord }, new FakeClock(), logs);
  expect(await file.verify()).toBe(true);
  await file.stream(() => undefined);
  expect(logs.lines).toEqual([expect.stringMatching(/without the rest of .*line 2: unsound/)]);
  expect(readFileSync(`${path}.damaged-1700000000000`, 'utf8')).toBe(SOUND);
  expect(await fileIn({ state: SOUND.replace('secret', 'secreu') }).file.verify()).toBe(false);
});

it('leaves the old file and no litter when a write breaks off', async () => {
  const { file, folder } = fileIn({ state: SOUND, 'state.0123456789ab.tmp': '', 'state.tmp': '' });
  await file.read();
  function* records() {
    yield { text: 'x'.repeat(100_000) };
    throw new Error('broken');
  }
  await expect(file.write(records())).rejects.toThrow('broken');
  expect(readdirSync(folder).sort()).toEqual(['state', 'state.tmp']);
  expect((await file.read())?.items).toEqual(NOTES);
});

it('writes through a symbolic link', async () => {
  const { file, folder, path } = fileIn({ 'volume/state': SOUND });
  symlinkSync(join(folder, 'volume/state'), path);
  await file.read();
  await file.write([{ n: 1 }]);
  expect(lstatSync(path).isSymbolicLink()).toBe(true);
  expect(readFileSync(path, 'utf8')).toContain('{"n":1}');
});

it('neither moves nor replaces a folder', async () => {
  const { file, folder } = fileIn({ 'state/other': '' });
  expect(await file.read()).toBeUndefined();
  await expect(file.write([])).rejects.toThrow('must name a regular file');
  expect(readdirSync(folder)).toEqual(['state']);
});
