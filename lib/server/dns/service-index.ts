import { type Change, isRemoval, type RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';
import type { InstanceTable } from '../registry/instance-table.js';
import { NameIndex } from '../registry/name-index.js';
import { parentsOf, serviceNamesOf } from './names.js';
import { RecordSet } from './record-set.js';
import type { RecordEncoder, RecordKind } from './records.js';

interface Service {
  readonly app: string;
  readonly sets: Map<RecordKind, RecordSet>;
}

/** The services' names and records. A set is built by its first query, then follows the feed. */
export class ServiceIndex implements RegistryObserver {
  private readonly names: NameIndex;
  private readonly parents: NameIndex;
  /** Holds only names that exist, so queries cannot fill it. */
  private readonly queried = new Map<string, Service>();

  constructor(
    private readonly entries: InstanceTable,
    private readonly encoder: RecordEncoder,
  ) {
    this.names = new NameIndex(entries, serviceNamesOf);
    this.parents = new NameIndex(entries, (instance) =>
      serviceNamesOf(instance).flatMap(parentsOf),
    );
  }

  changed(change: Change): void {
    this.names.changed(change);
    this.parents.changed(change);
    if (!isRemoval(change)) this.add(change.entry);
    if (change.previous) this.remove(change.previous);
  }

  /** Whether an instance of any status has the name. */
  has(name: string): boolean {
    return this.queried.has(name) || firstOf(this.names.appsOf(name)) !== undefined;
  }

  hasNamesBelow(name: string): boolean {
    return firstOf(this.parents.appsOf(name)) !== undefined;
  }

  recordsOf(name: string, kind: RecordKind): RecordSet | undefined {
    return this.queried.get(name)?.sets.get(kind) ?? this.build(name, kind);
  }

  private build(name: string, kind: RecordKind): RecordSet | undefined {
    const app = firstOf(this.names.appsOf(name));
    if (app === undefined) return undefined;
    const service: Service = this.queried.get(name) ?? { app, sets: new Map() };
    const set = new RecordSet(kind, this.encoder);
    for (const { instance } of this.entries.apps.get(service.app)?.values() ?? []) {
      if (serviceNamesOf(instance).includes(name)) set.add(instance);
    }
    service.sets.set(kind, set);
    this.queried.set(name, service);
    return set;
  }

  private add({ app, instance }: Entry): void {
    for (const name of serviceNamesOf(instance)) {
      const service = this.queried.get(name);
      if (service?.app === app) for (const set of service.sets.values()) set.add(instance);
    }
  }

  private remove({ app, instance }: Entry): void {
    for (const name of serviceNamesOf(instance)) {
      const service = this.queried.get(name);
      if (service?.app !== app) continue;
      for (const set of service.sets.values()) set.remove(instance);
      if (![...this.names.appsOf(name)].includes(app)) this.queried.delete(name);
    }
  }
}

function firstOf([first]: Iterable<string>): string | undefined {
  return first;
}
