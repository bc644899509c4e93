import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createSettings } from '../../lib/config/settings.js';
import { BreakerSettings } from '../../lib/hystrix/breaker-settings.js';
import { CircuitBreaker } from '../../lib/hystrix/circuit-breaker.js';
import { Circuit } from '../../lib/hystrix/circuit.js';
import { configFolder } from '../support/config-folder.js';
import { Dice } from '../support/dice.js';
import { FakeClock } from '../support/fake-clock.js';
import { startProcess } from '../support/processes.js';
import { buildSpring } from './support/spring-build.js';

const KINDS = ['count', 'time', 'slow count', 'slow time', 'defaults'];
const SEQUENCES = 200;
const FIRST_SEED = Number(process.env.SEED ?? 1);

function keysOf(kind: string, dice: Dice) {
  if (kind === 'defaults') return {};
  const slowCalls = {
    slowCallRateThreshold: dice.pick([30, 50, 100]),
    slowCallDurationThreshold: dice.pick([100, 500]),
  };
  return {
    slidingWindowType: kind.endsWith('time') ? 'TIME_BASED' : 'COUNT_BASED',
    slidingWindowSize: 1 + dice.below(12),
    minimumNumberOfCalls: 1 + dice.below(12),
    failureRateThreshold: dice.pick([20, 33.3, 50, 75, 100]),
    ...(kind.startsWith('slow') ? slowCalls : {}),
    permittedNumberOfCallsInHalfOpenState: 1 + dice.below(5),
    waitDurationInOpenState: dice.pick([500, 1000, 3000]),
    enableExponentialBackoff: dice.chance(0.3),
  };
}

/** Calls overlap and end in any order. Round waits land on the very edges of the limits. */
function sequenceOf(seed: number) {
  const dice = new Dice(seed);
  const kind = KINDS[seed % KINDS.length]!;
  const keys = keysOf(kind, dice);
  const steps: [action: string, value: number][] = [];
  const running: number[] = [];
  let failureRate = 0;
  for (let id = 0; id < 400; id++) {
    if (id % 50 === 0) failureRate = dice.pick([0, 0.2, 0.6, 1]);
    steps.push(['begin', id]);
    running.push(id);
    const ms = dice.pick([0, 0, 1, 100, 100, 500, 1000]);
    steps.push(['wait', kind === 'defaults' ? ms * 6 : ms]);
    while (running.length > 0 && dice.chance(0.7)) {
      const ending = dice.chance(failureRate) ? 'fail' : 'succeed';
      const [ended] = running.splice(dice.below(running.length), 1);
      steps.push([dice.chance(0.05) ? 'ignore' : ending, ended!]);
    }
  }
  return { seed, kind, keys, steps };
}

async function playHere({ keys, steps }: ReturnType<typeof sequenceOf>) {
  const properties = {
    'resilience4j.circuitbreaker.instances.stock': { ...keys, baseConfig: 'default' },
    'resilience4j.bulkhead.instances.stock.max-concurrent-calls': 1000,
    'hystrix.command.stock.execution.timeout.enabled': false,
  };
  const settings = new BreakerSettings(createSettings({ properties }));
  const policy = settings.policyOf({ key: 'stock', poolKey: 'stock' });
  const clock = new FakeClock();
  const circuit = new Circuit(policy.circuit, clock, () => undefined);
  const breaker = new CircuitBreaker('stock', circuit, policy, { limit: 1000, taken: 0 }, clock);
  const running = new Map<number, (ending: string) => void>();
  const handling = { ignores: (error: unknown) => error === 'ignore', isRepeatable: true };
  const states = ['CLOSED'];
  for (const [action, value] of steps) {
    const work = () =>
      new Promise((resolve, reject) =>
        running.set(value, (ending) => (ending === 'succeed' ? resolve : reject)(ending)),
      );
    if (action === 'wait') clock.advance(value);
    else if (action === 'begin') breaker.execute(work, handling).catch(() => undefined);
    else running.get(value)?.(action);
    await new Promise(setImmediate);
    const refused = action === 'begin' && !running.has(value) ? 'refused ' : '';
    states.push(refused + circuit.state.toUpperCase().replace('-', '_'));
  }
  return states;
}

it('opens, tries and closes at the same calls as Resilience4j', async () => {
  const sequences = Array.from({ length: SEQUENCES }, (_, n) => sequenceOf(FIRST_SEED + n));
  const lines = sequences
    .flatMap(({ keys, steps }) => [['new', ...Object.entries(keys).flat()], ...steps])
    .map((words) => words.join(' '));
  const script = join(configFolder({ steps: lines.join('\n') }), 'steps');
  const args = ['-cp', await buildSpring('resilience4j'), 'interop.Main', script];
  const { code, stdout, stderr } = await startProcess('java', args).exited;
  expect(code, stderr).toBe(0);

  const theirs = stdout.trim().split('\n');
  const seen = new Set<string>();
  for (const sequence of sequences) {
    const ours = await playHere(sequence);
    const label = `seed ${sequence.seed}, ${JSON.stringify(sequence.keys)}`;
    expect(ours, label).toEqual(theirs.splice(0, ours.length));
    ours.forEach((state, step) => seen.add(`${sequence.kind}: ${ours[step - 1]} > ${state}`));
  }
  // Agreement means little unless each kind of window has made every transition.
  const moves = ['CLOSED > OPEN', 'OPEN > HALF_OPEN', 'HALF_OPEN > OPEN', 'HALF_OPEN > CLOSED'];
  const wanted = KINDS.flatMap((kind) => moves.map((move) => `${kind}: ${move}`));
  expect(wanted.filter((move) => !seen.has(move))).toEqual([]);
});
