// Fetches the gzipped listing and the delta in turn, and prints the time of each. It is a process
// of its own, so that its garbage does not delay the harness's heartbeats.
import { get } from 'node:http';
import { finished } from 'node:stream/promises';
import { setTimeout as delay } from 'node:timers/promises';

const [port, pauseMs] = process.argv.slice(2).map(Number);
const headers = { accept: 'application/json', 'accept-encoding': 'gzip' };

for (let n = 0; ; n++) {
  const path = n % 2 === 0 ? '/eureka/apps/' : '/eureka/apps/delta';
  const startedAt = performance.now();
  const response = await new Promise((resolve, reject) => {
    get({ host: '127.0.0.1', port, path, headers }, resolve).on('error', reject);
  });
  await finished(response.resume());
  console.log(JSON.stringify({ status: response.statusCode, ms: performance.now() - startedAt }));
  await delay(pauseMs);
}
