import type { Entry, InstanceKey } from './entry.js';

/** One app's values by id. */
export class AppInstances<Value = Entry> extends Map<string, Value> {
  #derived?: Map<unknown, unknown>;

  constructor(values: Iterable<readonly [string, Value]> = []) {
    // Map's own constructor would call `set` before the field above exists.
    super();
    for (const [id, value] of values) this.set(id, value);
  }

  /** The result of `compute`, which is kept under that function until the app changes. */
  derive<Result>(compute: (values: Iterable<Value>) => Result): Result {
    this.#derived ??= new Map();
    const result = (this.#derived.get(compute) as Result | undefined) ?? compute(this.values());
    this.#derived.set(compute, result);
    return result;
  }

  override set(id: string, value: Value): this {
    this.#derived = undefined;
    return super.set(id, value);
  }

  override delete(id: string): boolean {
    this.#derived = undefined;
    return super.delete(id);
  }
}

/** Values by app and id. An app exists only while it has instances. */
export class InstanceTable<Value = Entry> {
  readonly apps = new Map<string, AppInstances<Value>>();
  size = 0;

  get(app: string, id: string): Value | undefined {
    return this.apps.get(app)?.get(id);
  }

  set({ app, id }: InstanceKey, value: Value): void {
    let instances = this.apps.get(app);
    if (!instances) this.apps.set(app, (instances = new AppInstances<Value>()));
    this.size -= instances.size;
    this.size += instances.set(id, value).size;
  }

  delete({ app, id }: InstanceKey): void {
    const instances = this.apps.get(app);
    if (!instances?.delete(id)) return;
    this.size--;
    if (instances.size === 0) this.apps.delete(app);
  }

  *values(): Generator<Value, void> {
    for (const instances of this.apps.values()) yield* instances.values();
  }

  /** Several times quicker than `values`, for passes over a whole large registry. */
  forEach(visit: (value: Value) => void): void {
    for (const instances of this.apps.values())
      for (const value of instances.values()) visit(value);
  }
}
