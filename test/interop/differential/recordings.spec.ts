import { beforeAll, expect, it } from 'vitest';
import { recordAnswers } from './recordings.js';
import { startSteadySpring } from './spring-server.js';

let springUrl: string;

beforeAll(async () => {
  const spring = await startSteadySpring();
  springUrl = spring.url;
  return spring.kill;
});

// With --update, this records them again.
it("keeps the fixtures equal to the answers of Spring's server", async () => {
  for (const { file, text } of await recordAnswers(springUrl)) {
    await expect(text).toMatchFileSnapshot(file);
  }
});
