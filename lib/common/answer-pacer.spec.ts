import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { setImmediate as endOfTurn } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { AnswerPacer } from './answer-pacer.js';

it('holds short answers until the turn has ended, turn after turn', async () => {
  const pacer = new AnswerPacer();
  for (let turn = 0; turn < 2; turn++) {
    const steps: string[] = [];
    const answered = [];
    for (const name of ['a', 'b']) {
      steps.push(`handle ${name}`);
      answered.push(pacer.nextBatch().then(() => steps.push(`answer ${name}`)));
      await new Promise((resolve) => process.nextTick(resolve));
    }
    await Promise.all(answered);
    expect(steps).toEqual(['handle a', 'handle b', 'answer a', 'answer b']);
  }
});

it('lets heartbeats and short listings pass a queue of long bodies', async () => {
  const pacer = new AnswerPacer();
  const sent: string[] = [];
  const long = ['first', 'second', 'third'].map((name) =>
    pacer.turnFor(1_000_000).then(() => sent.push(name)),
  );
  await long[0];
  void pacer.turnFor(2000).then(() => sent.push('short'));
  void pacer.nextBatch().then(() => sent.push('heartbeat'));
  await Promise.all([...long, endOfTurn()]);

  expect(sent.slice(0, 2)).toEqual(['first', 'short']);
  expect(sent.at(-1)).toBe('third');
  expect(sent).toContain('heartbeat');
});

it('ends empty answers together, and goes on after one that fails', async () => {
  const pacer = new AnswerPacer();
  const [broken, sound] = [0, 1].map(() => new ServerResponse(new IncomingMessage(new Socket())));
  vi.spyOn(broken!, 'end').mockImplementation(() => expect.fail('a wrapper of end has failed'));
  pacer.endInBatch(broken!, 200);
  pacer.endInBatch(sound!, 404);
  expect(sound!.writableEnded).toBe(false);
  await pacer.nextBatch();
  expect([broken!.destroyed, sound!.writableEnded, sound!.statusCode]).toEqual([true, true, 404]);
});
