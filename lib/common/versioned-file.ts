import { createReadStream, type Stats } from 'node:fs';
import { realpath, rename, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { LoggerService } from '@nestjs/common';
import { removeUnfinishedWrites, writeAtomically } from './atomic-write.js';
import type { Clock } from './clock.js';
import { describeError, printable } from './log-text.js';
import {
  decodeLines,
  encodeLines,
  type FileContent,
  type FileFormat,
  type JsonObject,
  NewerFormatError,
  type TakeItems,
} from './record-lines.js';

const MAX_FILE_BYTES = 1024 * 1024 * 1024;

/** State that outlives the process. A file that cannot be used is never written over. */
export class VersionedFile<Item> {
  /** The path, for logs. */
  readonly label: string;
  private path: string;
  /** Where an unusable file has yet to be moved. */
  private asidePath?: string;

  constructor(
    path: string,
    private readonly format: FileFormat<Item>,
    private readonly clock: Clock,
    private readonly logger: LoggerService,
  ) {
    this.path = resolve(path);
    this.label = printable(this.path);
  }

  /** All of the file or nothing. Call it before any write. It reports trouble and never rejects. */
  async read(): Promise<FileContent<Item> | undefined> {
    const items: Item[] = [];
    const savedAt = await this.scan('without', (some) => items.push(...some), MAX_FILE_BYTES);
    return savedAt === undefined ? undefined : { savedAt, items };
  }

  /** Whether the file's header and checksum are right. It reports trouble as `read` does. */
  async verify(): Promise<boolean> {
    return (await this.scan('without')) !== undefined;
  }

  /** Hands over the items of a verified file a few at a time, and holds none. */
  async stream(take: TakeItems<Item>): Promise<void> {
    await this.scan('without the rest of', take);
  }

  private async scan(
    loss: 'without' | 'without the rest of',
    take?: TakeItems<Item>,
    maxBytes: number = Infinity,
  ): Promise<number | undefined> {
    // A rename would replace a symbolic link, and not the file on the volume that it points to.
    this.path = await realpath(this.path).catch(() => this.path);
    await removeUnfinishedWrites(this.path).catch(() => undefined);
    try {
      const stats = await this.stat();
      if (!stats?.isFile()) return undefined;
      if (stats.size > maxBytes) throw new Error(`it is over ${maxBytes} bytes`);
      return await decodeLines(this.format, createReadStream(this.path), take);
    } catch (error) {
      const asidePath = this.keepAs(error instanceof NewerFormatError ? 'newer' : 'damaged');
      const outcome = await this.moveAside().then(
        () => `It is kept as ${asidePath}`,
        (cause: unknown) => `It cannot be moved aside: ${describeError(cause)}`,
      );
      this.logger.error(`Starting ${loss} ${this.label}: ${describeError(error)}. ${outcome}`);
      return undefined;
    }
  }

  /** Makes the next write rename the present file first. Returns the new path, for logs. */
  keepAs(kind: 'damaged' | 'newer' | 'oversize'): string {
    this.asidePath = `${this.path}.${kind}-${this.clock.now()}`;
    return printable(this.asidePath);
  }

  /** The records are taken a few at a time, between writes to the disk. */
  async write(records: Iterable<JsonObject>): Promise<void> {
    const stats = await this.stat();
    if (stats && !stats.isFile()) throw new Error('the path must name a regular file');
    if (stats) await this.moveAside();
    this.asidePath = undefined;
    await writeAtomically(this.path, encodeLines(this.format, this.clock.now(), records));
  }

  private async moveAside(): Promise<void> {
    if (this.asidePath !== undefined) await rename(this.path, this.asidePath);
    this.asidePath = undefined;
  }

  private stat(): Promise<Stats | undefined> {
    return stat(this.path).catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
      throw error;
    });
  }
}
