import type { Schedule } from './schedule.js';
import { LEASE_MS, RENEWAL_MS } from './service.js';

const DAY_MS = 86_400_000;

/**
 * Faults of many steps, which single random steps would hardly ever line up. Each begins on a
 * healthy cluster, draws its nodes, order and timing from the seed, and excuses no lost write.
 */
export const EPISODES = {
  async 'a long pause'(schedule: Schedule) {
    const { dice, world } = schedule;
    const service = schedule.launch();
    service.setOverride(service.home!, 'OUT_OF_SERVICE');
    await world.run(500 + dice.below(RENEWAL_MS));
    const paused = dice.pick(schedule.running);
    paused.clock.pause();
    // Two heartbeats, so that an instance of the paused node has moved to another.
    await world.run(2 * RENEWAL_MS);
    service.life = 'killed';
    await schedule.until(() => schedule.running.every((node) => !node.view()[service.id]));
    await world.run(dice.below(LEASE_MS));
    if (dice.chance(0.5)) {
      paused.clock.resume();
      await world.run(2500 + dice.below(LEASE_MS));
    }
    Object.assign(service, { life: 'running', override: 'UNKNOWN', mayHaveLostWrites: false });
    service.register((service.home = dice.pick(schedule.running)));
    await world.run(dice.below(RENEWAL_MS));
  },

  async 'a restart from snapshots'(schedule: Schedule) {
    const { dice, world } = schedule;
    const [parked, cancelled] = [schedule.launch(), schedule.launch()];
    await world.run(500);
    schedule.shutDown(dice.pick(schedule.running));
    for (const service of [parked, schedule.launch()]) {
      await world.run(100);
      service.setOverride(dice.pick(schedule.running), 'OUT_OF_SERVICE');
    }
    cancelled.cancel(dice.pick(schedule.running));
    await world.run(200 + dice.below(1000));
    for (const node of schedule.running) schedule.shutDown(node);
    await world.run(dice.below(2 * LEASE_MS));
    for (const service of schedule.services) service.mayBeEvicted = true;
    while (schedule.stopped.length > 0) {
      schedule.revive(dice.pick(schedule.stopped));
      await world.run(dice.pick([0, 50, 5000]));
    }
  },

  async 'a clock jump'(schedule: Schedule) {
    const { dice, world } = schedule;
    const services = [schedule.launch(), schedule.launch()];
    await world.run(500);
    const wrong = dice.pick(schedule.running);
    wrong.clock.offsetMs = dice.pick([DAY_MS, DAY_MS, -DAY_MS]);
    dice.pick(services).setOverride(wrong, 'OUT_OF_SERVICE');
    await world.run(dice.pick([0, 3000]));
    if (dice.chance(0.7)) wrong.clock.offsetMs = 0;
    await world.run(dice.pick([0, 500]));
    schedule.isolate(dice.pick(schedule.running));
    for (let writes = 0; writes < 6; writes++) {
      await world.run(100);
      dice.pick(services).setOverride(dice.pick(schedule.running), dice.pick(['UP', 'DOWN']));
    }
  },
};

export type Episode = keyof typeof EPISODES;
