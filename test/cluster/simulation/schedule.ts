import { deepStrictEqual, ok } from 'node:assert';
import { isRemoval } from '../../../lib/server/registry/change.js';
import { Dice } from '../../support/dice.js';
import { FakeClock } from '../../support/fake-clock.js';
import { serverConfig } from '../../support/node.js';
import { Caller } from './caller.js';
import { type Episode, EPISODES } from './episodes.js';
import { Network } from './network.js';
import { LEASE_MS, RENEWAL_MS, Service } from './service.js';
import { SimulatedNode } from './simulated-node.js';

const NAMES = ['a', 'b', 'c'];
const STEPS = 60;
const STEPS_BEFORE_EPISODE = 10;
const LONGEST_WAIT_MS = 120_000;
const USUAL = serverConfig({ renewalPercentThreshold: 0 });

/** One seeded run of three nodes through writes and faults, checked against the services' model. */
export class Schedule {
  readonly dice: Dice;
  readonly world = new FakeClock();
  readonly network: Network;
  readonly nodes = new Map<string, SimulatedNode>();
  readonly services: Service[] = [];
  readonly callers: Caller[] = [];
  /** What happened, to compare two runs by and to read after a failure. */
  readonly trace: string[] = [];
  private readonly faults: string[] = [];
  private readonly config: typeof USUAL;

  constructor(
    seed: number,
    /** Sees each node before it starts. */
    private readonly prepare: (node: SimulatedNode) => void = () => undefined,
  ) {
    this.dice = new Dice(seed);
    this.network = new Network(this.dice);
    this.config = { ...USUAL, maxElementsInPeerReplicationPool: this.dice.pick([2, 10_000]) };
  }

  /** Throws at the first broken promise. */
  async run(episode?: Episode) {
    for (const name of NAMES) this.create(name);
    for (const node of this.nodes.values()) node.start(this.nodes, this.network);
    await this.world.run(1000);
    for (const services of [[], ['a']]) {
      this.callers.push(new Caller(services, this, (text) => this.faults.push(text)));
    }
    await this.takeRandomSteps(episode ? STEPS_BEFORE_EPISODE : STEPS);
    if (episode) {
      this.heal();
      await this.until(() => this.running.every(({ node }) => node.isOpen));
      await this.world.run(2 * LEASE_MS);
      this.note(episode);
      await EPISODES[episode](this);
    }
    await this.healAndCheck();
  }

  async until(isDone: () => boolean) {
    for (let waitedMs = 0; !isDone(); waitedMs += 500) {
      ok(waitedMs < LONGEST_WAIT_MS, `waited in vain for ${isDone.toString()}`);
      await this.world.run(500);
    }
  }

  private async takeRandomSteps(count: number) {
    for (let step = 0; step < count; step++) {
      if (this.dice.chance(0.15)) this.disturb();
      else this.write();
      await this.world.run(2 + this.dice.below(700));
    }
  }

  private async healAndCheck() {
    this.heal();
    await this.until(() => this.running.every(({ node }) => node.isOpen));
    await this.world.run(2 * RENEWAL_MS);
    this.checkAgreement(this.services.filter(({ life }) => life === 'running'));
    this.checkCancelled();
    await this.world.run(3 * LEASE_MS);
    this.checkAgreement(this.services);
    this.checkModel();
    for (const caller of this.callers) caller.check();
    deepStrictEqual(this.faults, []);
  }

  private note(text: string) {
    this.trace.push(`${this.world.monotonic()} ${text}`);
  }

  private create(name: string) {
    const created = new SimulatedNode(name, this.world, this.config);
    const cancelledHere = new Set<string>();
    created.node.store.observe({
      changed: (change) => {
        const service = this.services.find(({ id }) => id === change.entry.id)!;
        const fault = (what: string) => this.faults.push(`${name} ${what} ${service.id}`);
        this.note(`  ${name}: ${service.id} ${change.cause} ${change.entry.instance.status}`);
        if (change.cause === 'evicted') {
          if (service.life === 'running' && !service.mayBeEvicted) fault('evicted the renewing');
          service.mayHaveLostWrites = true;
        } else if (change.cause === 'cancelled' && service.id.startsWith('once')) {
          cancelledHere.add(service.id);
        } else if (!isRemoval(change) && cancelledHere.has(service.id)) {
          fault('brought back the cancelled');
        }
      },
    });
    this.prepare(created);
    this.nodes.set(name, created);
    return created;
  }

  get running() {
    return [...this.nodes.values()].filter(({ clock }) => clock.isRunning);
  }

  get stopped() {
    return [...this.nodes.values()].filter(({ clock }) => clock.isDead);
  }

  /** A client stays with its node for as long as that answers. */
  private homeOf(service: Service) {
    if (service.home?.clock.isRunning) return service.home;
    if (service.home && this.network.isUnreliable) service.mayBeEvicted = true;
    return (service.home = this.dice.pick(this.running));
  }

  launch() {
    const id = `${this.dice.pick(['once', 'again'])}${this.services.length}`;
    const service = new Service(this.dice.pick(['A', 'B']), id, this.world);
    this.services.push(service);
    service.register(this.homeOf(service));
    const beat = () => {
      if (service.life === 'running' && this.running.length > 0)
        service.renew(this.homeOf(service));
      this.world.after(RENEWAL_MS, beat);
    };
    this.world.after(RENEWAL_MS, beat);
    return service;
  }

  private write() {
    const { dice } = this;
    if (this.services.length < 3 || dice.chance(0.1)) return void this.launch();
    const service = dice.pick(this.services);
    const anywhere = dice.pick(this.running);
    if (service.life !== 'running') {
      if (service.id.startsWith('once')) return;
      this.note(`${service.id} starts again at ${anywhere.name}`);
      Object.assign(service, { life: 'running', home: anywhere, mayBeEvicted: true });
      return service.register(anywhere);
    }
    const writes = {
      change: () => {
        Object.assign(service, {
          status: dice.pick(['UP', 'UP', 'DOWN']),
          version: service.version + 1,
        });
        service.register(this.homeOf(service));
      },
      cancel: () => service.cancel(this.homeOf(service)),
      kill: () => dice.chance(0.3) && (service.life = 'killed'),
      override: () => service.setOverride(anywhere, dice.pick(['OUT_OF_SERVICE', 'UP'])),
      restore: () => service.removeOverride(anywhere),
      annotate: () => service.annotate(anywhere, `note${this.trace.length}`),
    };
    const [name, write] = dice.pick(Object.entries(writes));
    this.note(`${name} ${service.id} (home ${service.home?.name}, operator ${anywhere.name})`);
    write();
  }

  private disturb() {
    const { dice, network } = this;
    const victim = dice.pick([...this.nodes.values()]);
    const others = NAMES.filter((name) => name !== victim.name);
    const mayStop = victim.clock.isRunning && this.running.length > 1;
    const disturbances = {
      isolate: () => this.isolate(victim),
      cutOneWay: () => network.cut(victim.name, dice.pick(others)),
      mend: () => network.cuts.clear(),
      pause: () => mayStop && victim.clock.pause(),
      kill: () => mayStop && this.kill(victim),
      killAfterSaving: () => {
        if (!mayStop) return;
        victim.saveSnapshot();
        this.kill(victim);
      },
      dieAfterTellingOnePeer: () => {
        if (!mayStop || this.services.length === 0) return;
        network.cut(victim.name, dice.pick(others));
        dice.pick(this.services).setOverride(victim, 'OUT_OF_SERVICE');
        this.world.advance(2);
        this.kill(victim);
      },
      revive: () => this.revive(victim),
    };
    const [name, disturb] = dice.pick(Object.entries(disturbances));
    this.note(`${name} ${victim.name}`);
    disturb();
  }

  isolate({ name }: SimulatedNode) {
    for (const other of NAMES.filter((other) => other !== name)) {
      this.network.cut(name, other);
      this.network.cut(other, name);
    }
  }

  /** Unlike a kill, this may lose no write. */
  shutDown(node: SimulatedNode) {
    this.note(`${node.name} shuts down`);
    node.saveSnapshot();
    node.clock.isDead = true;
  }

  private kill(victim: SimulatedNode) {
    victim.clock.isDead = true;
    for (const service of this.services) service.mayHaveLostWrites ||= service.writers.has(victim);
  }

  revive({ name, clock, snapshot }: SimulatedNode) {
    if (clock.isDead) this.create(name).start(this.nodes, this.network, snapshot);
    else clock.resume();
  }

  private heal() {
    this.note('heal');
    this.network.cuts.clear();
    this.network.isUnreliable = false;
    for (const node of this.running.length < NAMES.length ? this.nodes.values() : [])
      this.revive(node);
  }

  private checkAgreement(services: readonly Service[]) {
    const [first, ...others] = [...this.nodes.values()].map((node) => node.view());
    for (const { id } of services) {
      for (const other of others) deepStrictEqual([id, other[id]], [id, first![id]]);
    }
  }

  private checkCancelled() {
    for (const { id, life, mayHaveLostWrites } of this.services) {
      if (life !== 'cancelled' || mayHaveLostWrites) continue;
      for (const node of this.nodes.values())
        ok(!node.view()[id], `${node.name} has cancelled ${id}`);
    }
  }

  private checkModel() {
    const view = this.nodes.get('a')!.view();
    for (const service of this.services) {
      const { id, life, version, lastDirtyTimestamp, override, note, status } = service;
      const served = view[id];
      ok(
        (life === 'running') === (served !== undefined),
        `${id} is ${life}, unlike the registry says`,
      );
      if (!served) continue;
      deepStrictEqual(
        [id, served.metadata.version, served.lastDirtyTimestamp],
        [id, String(version), lastDirtyTimestamp],
      );
      if (service.mayHaveLostWrites) continue;
      const shown = override === 'UP' && served.status !== 'UP' ? 'UNKNOWN' : override;
      deepStrictEqual([id, served.overriddenStatus, served.metadata.note], [id, shown, note]);
      const allowed: unknown[] =
        override === 'UNKNOWN' ? [status] : [override, status === 'DOWN' && status];
      ok(allowed.includes(served.status), `${id} is shown as ${served.status}`);
    }
  }
}
