import type { InstanceInfo } from '../../protocol/instance.js';

const NONE: readonly InstanceInfo[] = Object.freeze([]);

interface Group {
  readonly members: Map<string, InstanceInfo>;
  /** Built at the first lookup after a change, so that the change itself takes constant time. */
  list?: readonly InstanceInfo[];
}

/** Instances grouped under the names that `namesOf` gives each. */
export class InstanceIndex {
  private readonly groups = new Map<string, Group>();
  /** Between `stage` and `publish`: the earlier members of each group that has changed. */
  private published?: Map<string, readonly InstanceInfo[]>;

  constructor(private readonly namesOf: (instance: InstanceInfo) => readonly string[]) {}

  /** The same frozen array until that group changes. */
  get(name: string): readonly InstanceInfo[] {
    const published = this.published?.get(name);
    if (published) return published;
    const group = this.groups.get(name);
    return group ? (group.list ??= Object.freeze([...group.members.values()])) : NONE;
  }

  names(): string[] {
    const { groups, published } = this;
    if (!published) return [...groups.keys()];
    const names = new Set([...groups.keys(), ...published.keys()]);
    return [...names].filter((name) => published.get(name) !== NONE);
  }

  /** Hides the updates that follow from lookups, until `publish`. */
  stage(): void {
    this.published = new Map();
  }

  publish(): void {
    this.published = undefined;
  }

  /** Adds, replaces or removes the instance filed under `key`. A replacement keeps its place. */
  update(key: string, before: InstanceInfo | undefined, after: InstanceInfo | undefined): void {
    const names = after ? this.namesOf(after) : [];
    for (const name of before ? this.namesOf(before) : []) {
      if (!names.includes(name)) this.remove(name, key);
    }
    if (after) for (const name of names) this.put(name, key, after);
  }

  private put(name: string, key: string, instance: InstanceInfo): void {
    this.published?.set(name, this.get(name));
    const group: Group = this.groups.get(name) ?? { members: new Map() };
    this.groups.set(name, group);
    group.members.set(key, instance);
    group.list = undefined;
  }

  private remove(name: string, key: string): void {
    this.published?.set(name, this.get(name));
    const group = this.groups.get(name);
    if (!group?.members.delete(key)) return;
    group.list = undefined;
    if (group.members.size === 0) this.groups.delete(name);
  }
}
