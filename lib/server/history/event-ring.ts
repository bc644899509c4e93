/** The latest items, within a count and a number of bytes. */
export class EventRing<Item extends { readonly bytes: number }> {
  private readonly slots: (Item | undefined)[] = [];
  private oldest = 0;
  private size = 0;
  private bytes = 0;

  constructor(
    private readonly maxCount: number,
    private readonly maxBytes: number,
    private readonly onDrop: (item: Item) => void,
  ) {}

  add(item: Item): void {
    while (
      this.size === this.maxCount ||
      (this.size > 0 && this.bytes + item.bytes > this.maxBytes)
    )
      this.dropOldest();
    this.slots[(this.oldest + this.size++) % this.maxCount] = item;
    this.bytes += item.bytes;
  }

  /** Oldest first. */
  forEach(visit: (item: Item) => void): void {
    for (let at = 0; at < this.size; at++) {
      visit(this.slots[(this.oldest + at) % this.maxCount] as Item);
    }
  }

  private dropOldest(): void {
    const item = this.slots[this.oldest] as Item;
    this.slots[this.oldest] = undefined;
    this.oldest = (this.oldest + 1) % this.maxCount;
    this.size--;
    this.bytes -= item.bytes;
    this.onDrop(item);
  }
}
