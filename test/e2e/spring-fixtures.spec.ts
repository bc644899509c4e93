import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import { recordAnswers } from '../interop/differential/recordings.js';
import { ADAPTERS } from '../support/apps.js';
import { startRegistry } from '../support/registry.js';

// Not snapshots, so that --update cannot replace Spring's answers with ours.
it.each(ADAPTERS)(
  "gives the answers recorded from Spring's server, byte for byte, on %s",
  async (adapter) => {
    const { url } = await startRegistry({}, { adapter });
    for (const { file, text } of await recordAnswers(url)) {
      expect.soft(text, file).toBe(await readFile(file, 'utf8'));
    }
  },
);
