// Prints how long a fresh process takes to import the package, in each project that is named.
// Nest is loaded first and not counted, since an app loads it in any case.
import { execFileSync } from 'node:child_process';

const ROUNDS = 9;
const LOADERS = { module: 'await import', commonjs: 'require' };

function timeImport(project, type) {
  const script = `${LOADERS[type]}('@nestjs/core');
    const start = performance.now();
    ${LOADERS[type]}('nest-cloud-eureka');
    console.log(performance.now() - start);`;
  const args = [`--input-type=${type}`, '--eval', script];
  return Number(execFileSync(process.execPath, args, { cwd: project, encoding: 'utf8' }));
}

const projects = process.argv.slice(2);
for (const type of Object.keys(LOADERS)) {
  // The projects take turns, so that a slow moment of the machine affects them alike.
  const rounds = Array.from({ length: ROUNDS }, () => projects.map((at) => timeImport(at, type)));
  for (const [index, project] of projects.entries()) {
    const times = rounds.map((round) => round[index]).sort((a, b) => a - b);
    console.log(`${project}, ${type}: median ${Math.round(times[(ROUNDS - 1) / 2])} ms`);
  }
}
