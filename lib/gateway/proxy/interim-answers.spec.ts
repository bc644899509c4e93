import { expect, it } from 'vitest';
import { InterimAnswers } from './interim-answers.js';

const head = (status: number) => `HTTP/1.1 ${status} x\r\nnote: HTTP/1.1 100\r\n\r\n`;

it.each([200, 101])('rewrites each 100 before a %i and none after it, however split', (last) => {
  const answer = (first: number) => [first, 103, 110, first, last, 100].map(head).join('');
  const interim = new InterimAnswers();
  for (let size = 1; size <= answer(100).length; size++) {
    const bytes = Buffer.from(answer(100));
    interim.expect();
    for (let at = 0; at < bytes.length; at += size) interim.rewrite(bytes.subarray(at, at + size));
    expect(String(bytes)).toBe(answer(102));
  }
});
