/* oxlint-disable typescript/no-unsafe-declaration-merging -- the class is only a token */
import type { WiredNode } from './wired-node.js';

/**
 * The token under which Nest provides the server's `WiredNode`. Importing it loads none of the
 * node's parts, which an app that is only a client does not need.
 */
export abstract class ServerNode {}
export interface ServerNode extends WiredNode {}
