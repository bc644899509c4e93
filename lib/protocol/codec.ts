import type { Fields } from './fields.js';
import type { InstanceInfo } from './instance.js';

/**
 * A listing in pieces, so that a server can keep most of it encoded while it changes. The whole is
 * `head`, then `openApplication`, instances and `closeApplication` for each app, then `tail`.
 */
export interface ListingLayout {
  head(version: number, hashCode: string): string;
  openApplication(name: string, isFirst: boolean): string;
  instance(instance: InstanceInfo, isFirst: boolean): string;
  readonly closeApplication: string;
  readonly tail: string;
}

/** One of the two wire formats. */
export interface Codec {
  readonly contentType: string;
  /** The content of the document's only top-level element, which must be named `root`. */
  parse(text: string, root: string): Fields;
  writeInstance(instance: InstanceInfo): string;
  /** `applications`, full or compact. */
  listing(compact: boolean): ListingLayout;
  /** A lone `application`, full or compact. */
  application(compact: boolean): ListingLayout;
  /** Java's answer to a body in this format that it cannot parse. */
  readonly unparsable: string;
}
