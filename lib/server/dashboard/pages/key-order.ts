/** Puts a map's keys in natural order. It starts from the last result, which is nearly right. */
export class KeyOrder {
  private readonly known = new WeakMap<object, readonly string[]>();
  private readonly compare = new Intl.Collator('en', { numeric: true }).compare;

  of(map: ReadonlyMap<string, unknown>): readonly string[] {
    let keys = this.known.get(map)?.filter((key) => map.has(key)) ?? [];
    if (keys.length < map.size) keys = [...new Set([...keys, ...map.keys()])].sort(this.compare);
    this.known.set(map, keys);
    return keys;
  }
}
