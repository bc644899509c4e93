import { setFlagsFromString } from 'node:v8';
import { afterEach, expect, it, vi } from 'vitest';
import { keepYoungGenerationSmall } from './young-generation.js';

vi.mock('node:v8');
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  vi.mocked(setFlagsFromString).mockClear();
});

it.each([
  ['11.3.244.8', '', 1],
  ['11.3.244.8', '--max-semi-space-size=64', 0],
  ['13.6.233.10', '', 0],
])('on V8 %s with NODE_OPTIONS=%j, sets %d flags', (v8, options, count) => {
  vi.spyOn(process, 'versions', 'get').mockReturnValue({ ...process.versions, v8 });
  vi.stubEnv('NODE_OPTIONS', options);
  keepYoungGenerationSmall();
  expect(setFlagsFromString).toHaveBeenCalledTimes(count);
});
