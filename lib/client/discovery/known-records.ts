import { hash } from 'node:crypto';
import { eachOf, type Steps } from '../../common/time-slices.js';
import type { ReadOutcome } from '../../protocol/applications.reader.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { RecordMemory } from '../../protocol/listing.parser.js';
import type { RegistryCache } from './registry-cache.js';

/** The one value that each heartbeat changes. */
const LAST_RENEWAL = /("leaseInfo":\{[\w":,]{0,200}"lastRenewalTimestamp":)[1-9]\d{0,14}(?=[,}])/;
const MAX_TEXTS_PER_INSTANCE = 2;

interface Known {
  readonly record: InstanceInfo;
  wasListed: boolean;
}

/**
 * Caches parsed records by the digest of their text. Each delta repeats the changes of the last few
 * minutes, and parsing them again at every poll would make much garbage.
 */
export class KnownRecords implements RecordMemory {
  private readonly byDigest = new Map<string, Known>();

  constructor(private readonly cache: RegistryCache) {}

  recall(text: string, read: (text: string) => ReadOutcome): ReadOutcome {
    const digest = hash(
      'sha256',
      text.replace(LAST_RENEWAL, (_, before: string) => `${before}1`),
      'binary',
    );
    const known = this.byDigest.get(digest);
    if (known) {
      known.wasListed = true;
      return known.record;
    }
    const outcome = read(text);
    if (typeof outcome === 'string') return outcome;
    const record = this.cache.reuse(outcome);
    this.byDigest.set(digest, { record, wasListed: true });
    return record;
  }

  /** Call before each poll. Keeps what the last poll listed and, within a bound, what is cached. */
  forgetOld(): Steps {
    const hasRoom = this.byDigest.size <= this.cache.size * MAX_TEXTS_PER_INSTANCE;
    return eachOf(this.byDigest, ([digest, known]) => {
      const isWanted = known.wasListed || (hasRoom && this.cache.holds(known.record));
      if (!isWanted) this.byDigest.delete(digest);
      known.wasListed = false;
    });
  }

  clear(): void {
    this.byDigest.clear();
  }
}
