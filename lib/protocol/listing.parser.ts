import { readApplications, type ReadOutcome, tryReadInstance } from './applications.reader.js';
import type { Applications } from './instance.js';
import { jsonCodec, parseCheckedJson } from './json.codec.js';
import { JsonSplitter } from './json-splitter.js';
import type { ProtocolError } from './protocol.error.js';

/** How many objects deep the instances lie, by the document's root. */
const INSTANCE_LEVEL = { applications: 4, application: 3 } as const;

export interface RecordMemory {
  /** What `read` makes of the text, or a record that means the same and is known already. */
  recall(text: string, read: (text: string) => ReadOutcome): ReadOutcome;
}

export interface ListingOptions {
  /** `application` for the document of a single app. */
  readonly root?: keyof typeof INSTANCE_LEVEL;
  /** Stands in for missing timestamps. */
  readonly now: number;
  readonly onUnreadable: (error: ProtocolError) => void;
  readonly memory?: RecordMemory;
}

/** Reads a JSON listing as its bytes arrive, and holds the text of one instance at a time. */
export class ListingParser {
  private readonly root: keyof typeof INSTANCE_LEVEL;
  private readonly splitter: JsonSplitter<ReadOutcome>;

  constructor(private readonly options: ListingOptions) {
    this.root = options.root ?? 'applications';
    const { now, memory } = options;
    const read = (text: string): ReadOutcome => tryReadInstance(parseCheckedJson(text), now);
    this.splitter = new JsonSplitter(
      INSTANCE_LEVEL[this.root],
      (text) => memory?.recall(text, read) ?? read(text),
    );
  }

  write(chunk: Buffer): void {
    this.splitter.write(chunk);
  }

  /** Throws unless the bytes were one whole listing. */
  end(): Applications {
    const { now, onUnreadable } = this.options;
    const content = jsonCodec.parse(this.splitter.end(), this.root);
    const fields = this.root === 'applications' ? content : { application: content };
    return readApplications(fields, now, onUnreadable, (value) => this.splitter.piecesFor(value));
  }
}
