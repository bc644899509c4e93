/** A bound on the memory that a map's items take together. */
export interface ByteLimit<Key, Value> {
  readonly maxBytes: number;
  /** Must not change while the item is in the map. */
  bytesOf(key: Key, value: Value): number;
}

/** A map that forgets its oldest keys when a new one would exceed a limit. The newest stays. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  private bytes = 0;

  constructor(
    private readonly limit: number,
    private readonly byteLimit?: ByteLimit<Key, Value>,
  ) {
    super();
  }

  override set(key: Key, value: Value): this {
    this.bytes -= this.bytesAt(key);
    super.set(key, value);
    this.bytes += this.bytesAt(key);
    while (this.isOverfull) this.delete(this.keys().next().value as Key);
    return this;
  }

  override delete(key: Key): boolean {
    this.bytes -= this.bytesAt(key);
    return super.delete(key);
  }

  override clear(): void {
    this.bytes = 0;
    super.clear();
  }

  private get isOverfull(): boolean {
    const maxBytes = this.byteLimit?.maxBytes ?? Infinity;
    return this.size > this.limit || (this.size > 1 && this.bytes > maxBytes);
  }

  private bytesAt(key: Key): number {
    if (!this.byteLimit || !this.has(key)) return 0;
    return this.byteLimit.bytesOf(key, this.get(key) as Value);
  }
}
