import type { Metadata } from '../../protocol/instance.js';
import { bytesOfMetadata } from './footprint.js';

const MAX_POOLED = 1024;
/** About a dozen usual keys. */
const MAX_POOLED_BYTES = 2500;

/** Lets instances with equal metadata share one object. Most instances of one service can. */
export class MetadataPool {
  /** What the sharing takes off the sum of the instances' footprints. */
  savedBytes = 0;
  private readonly byText = new Map<string, Metadata>();
  private readonly uses = new Map<Metadata, number>();

  shared(metadata: Metadata): Metadata {
    return (isPoolable(metadata) && this.byText.get(JSON.stringify(metadata))) || metadata;
  }

  /** Takes what `shared` has returned. */
  count(metadata: Metadata, step: 1 | -1): void {
    const uses = this.uses.get(metadata);
    if (uses === undefined) {
      if (step > 0) this.add(metadata);
    } else if (uses + step > 0) {
      this.uses.set(metadata, uses + step);
      this.savedBytes += step * bytesOfMetadata(metadata);
    } else {
      this.uses.delete(metadata);
      this.byText.delete(JSON.stringify(metadata));
    }
  }

  private add(metadata: Metadata): void {
    if (this.uses.size >= MAX_POOLED || !isPoolable(metadata)) return;
    this.uses.set(metadata, 1);
    this.byText.set(JSON.stringify(metadata), metadata);
  }
}

function isPoolable(metadata: Metadata): boolean {
  const bytes = bytesOfMetadata(metadata);
  return bytes > 0 && bytes <= MAX_POOLED_BYTES;
}
