import type { Choice } from '../call-options.js';
import type { Member } from './member.js';
import type { Picker, PickerFactory } from './picker.js';

const MAX_GROUPS = 1024;
const MAX_GROUPED_MEMBERS = 100_000;

/** What the settings prefer for every call. The zone is in lower case. */
export interface Preferences {
  readonly zone: string | undefined;
  readonly hint: string | undefined;
}

/** The members that calls with one hint and one set of metadata go to. */
interface Group {
  readonly picker: Picker;
  /** Those that a call may ask for by id. */
  readonly byId: () => ReadonlyMap<string, Member>;
}

/** A node of the tree in which a call's hint and metadata lead to its group. */
interface Branch {
  /** `null` if no member has all the pairs. */
  group?: Group | null;
  next?: Map<readonly Member[], Branch>;
}

/**
 * Chooses among a snapshot of a pool's members. Each group is worked out on first use and cached.
 * Callers cannot grow the cache at will: only values in some member's metadata get an entry, and
 * the cache is cleared when it reaches its bound.
 */
export class Selector {
  private index?: Map<string, Map<string, Member[]>>;
  private plain: Branch = {};
  private hinted = new Map<string, Branch>();
  private readonly watchers = new Map<Member, Picker[]>();
  private groups = 0;
  private groupedMembers = 0;

  constructor(
    private readonly members: readonly Member[],
    private readonly rule: PickerFactory,
    private readonly preferences: Preferences,
    private readonly now: number,
  ) {}

  /** Gives nothing if no member has the call's metadata. A retry passes `tried`. */
  pick(choice: Choice, tried?: ReadonlySet<Member>): Member | undefined {
    const group = tried ? this.makeGroup(choice, tried) : this.groupOf(choice);
    const { instanceId, key } = choice;
    return (instanceId ? group?.byId().get(instanceId) : undefined) ?? group?.picker.next(key);
  }

  loadChanged(member: Member): void {
    if (this.watchers.size === 0) return;
    for (const picker of this.watchers.get(member) ?? []) picker.loadChanged?.(member);
  }

  private groupOf(choice: Choice): Group | null {
    if (this.groups >= MAX_GROUPS || this.groupedMembers >= MAX_GROUPED_MEMBERS) this.clearCache();
    const { hint, metadata } = choice;
    let branch = hint && this.membersWith('hint', hint) ? branchOf(this.hinted, hint) : this.plain;
    if (metadata) {
      for (const name of Object.keys(metadata)) {
        const members = this.membersWith(name, metadata[name]);
        if (!members) return null;
        if (!branch.next?.has(members)) this.groups++;
        branch = branchOf((branch.next ??= new Map<readonly Member[], Branch>()), members);
      }
    }
    if (branch.group === undefined) branch.group = this.makeGroup(choice);
    return branch.group;
  }

  private clearCache(): void {
    this.plain = {};
    this.hinted = new Map();
    this.watchers.clear();
    this.groups = this.groupedMembers = 0;
  }

  private membersWith(name: string, value: string | undefined): readonly Member[] | undefined {
    this.index ??= indexByMetadata(this.members);
    return value === undefined ? undefined : this.index.get(name)?.get(value);
  }

  /** Each preference, the strongest first, is skipped if no member would be left. */
  private makeGroup({ hint, metadata = {} }: Choice, tried?: ReadonlySet<Member>): Group | null {
    const pairs = Object.entries(metadata);
    const first = pairs[0] ? (this.membersWith(...pairs[0]) ?? []) : this.members;
    const suitable = first.filter(({ instance }) =>
      pairs.every(([name, value]) => instance.metadata[name] === value),
    );
    if (suitable.length === 0) return null;
    let usable = prefer(suitable, ({ asideUntil }) => asideUntil <= this.now);
    if (tried) usable = prefer(usable, (member) => !tried.has(member));
    const { zone, hint: usualHint } = this.preferences;
    const asked = hint ? usable.filter(hasHint(hint)) : [];
    const inAnyZone = asked.length > 0 ? asked : usable;
    const byUsualHint = (members: Member[]): Member[] =>
      usualHint && asked.length === 0 ? prefer(members, hasHint(usualHint)) : members;
    const chosen = byUsualHint(
      zone ? prefer(inAnyZone, (m) => m.instance.metadata.zone?.toLowerCase() === zone) : inAnyZone,
    );
    const picker = this.rule(chosen);
    if (!tried) this.trackGroup(picker, chosen, inAnyZone.length);
    let byId: Map<string, Member> | undefined;
    // A sticky session may name an instance in any zone, but not one that the hint rules out.
    const askable = (): Member[] => [...byUsualHint(inAnyZone), ...chosen];
    return {
      picker,
      byId: () => (byId ??= new Map(askable().map((m) => [m.instance.instanceId, m]))),
    };
  }

  private trackGroup(picker: Picker, chosen: readonly Member[], size: number): void {
    this.groups++;
    this.groupedMembers += size;
    if (!picker.loadChanged) return;
    for (const member of chosen) {
      if (!this.watchers.get(member)?.push(picker)) this.watchers.set(member, [picker]);
    }
  }
}

function branchOf<Key>(branches: Map<Key, Branch>, key: Key): Branch {
  let branch = branches.get(key);
  if (!branch) branches.set(key, (branch = {}));
  return branch;
}

function indexByMetadata(members: readonly Member[]): Map<string, Map<string, Member[]>> {
  const index = new Map<string, Map<string, Member[]>>();
  for (const member of members) {
    for (const [name, value] of Object.entries(member.instance.metadata)) {
      const byValue = index.get(name) ?? new Map<string, Member[]>();
      index.set(name, byValue);
      if (!byValue.get(value)?.push(member)) byValue.set(value, [member]);
    }
  }
  return index;
}

function hasHint(hint: string): (member: Member) => boolean {
  return ({ instance }) => instance.metadata.hint === hint;
}

function prefer(members: Member[], isBetter: (member: Member) => boolean): Member[] {
  const better = members.filter(isBetter);
  return better.length > 0 ? better : members;
}
