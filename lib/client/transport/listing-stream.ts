import { TimeSlices } from '../../common/time-slices.js';
import type { Applications } from '../../protocol/instance.js';
import { type ListingOptions, ListingParser } from '../../protocol/listing.parser.js';

/** About 15 records, which are parsed without a pause. */
const STEP_BYTES = 16 * 1024;

/** Reads a JSON listing of any size without holding up the event loop. */
export async function readListingStream(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  options: ListingOptions,
): Promise<Applications> {
  const parser = new ListingParser(options);
  const slices = new TimeSlices();
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += STEP_BYTES) {
      if (slices.isSpent) await slices.pause();
      parser.write(chunk.subarray(at, at + STEP_BYTES));
    }
  }
  return parser.end();
}
