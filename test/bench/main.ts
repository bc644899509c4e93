import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SECTIONS } from './sections.js';
import { describeMachine, pin, stolenSeconds } from './support/machine.js';
import { stopAll } from './support/programs.js';
import { markdownOf } from './support/report.js';
import { CORES, RESULTS, SMOKE } from './support/setup.js';

const asked = process.argv.slice(2).filter((argument) => argument !== '--smoke');
const known = Object.keys(SECTIONS);
const unknown = asked.filter((name) => !known.includes(name));
if (unknown.length > 0) {
  console.error(`No such section: ${unknown.join(', ')}. There are: ${known.join(', ')}.`);
  process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => void stopAll().then(() => process.exit(1)));
}

const machine = describeMachine();
console.log(`# Benchmark${SMOKE ? ' (smoke run: the figures mean nothing)' : ''}\n`);
for (const [name, value] of Object.entries(machine)) console.log(`- ${name}: ${value}`);
mkdirSync(RESULTS, { recursive: true });

for (const name of asked.length > 0 ? asked : known) {
  const [startedAt, stolenBefore] = [new Date(), stolenSeconds()];
  try {
    pin(process.pid, CORES.generator);
    const report = await SECTIONS[name]!();
    const seconds = Math.round((Date.now() - startedAt.getTime()) / 1000);
    const stolen = Math.round(stolenSeconds() - stolenBefore);
    console.log(
      `\n## ${name} (${seconds} s; the host withheld ${stolen} s of CPU time)\n\n${markdownOf(report)}`,
    );
    const result = { section: name, startedAt, seconds, stolen, machine, ...report };
    writeFileSync(join(RESULTS, `${name}.json`), JSON.stringify(result, undefined, 2));
  } catch (error) {
    console.error(`\n## ${name} failed\n`, error);
    process.exitCode = 1;
  } finally {
    await stopAll();
  }
}
// A section that failed may have left its traffic running.
process.exit();
