import { createHash } from 'node:crypto';
import { lstatSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Injectable, Logger } from '@nestjs/common';
import { describeError } from '../../common/log-text.js';

export interface Sibling {
  /** False where each worker has an id of its own, as with `${random.value}`. */
  readonly sharesId: boolean;
  /** It has registered as `UP`. */
  readonly isUp: boolean;
}

/**
 * The `node:cluster` or PM2 workers that listen on one port. Workers cannot message each other
 * without the primary's help, so each keeps an empty file named `primary.port.pid.id.state`.
 * All I/O is synchronous: a worker must be visible before the primary hears that it listens.
 */
@Injectable()
export class WorkerGroup {
  private readonly logger = new Logger('EurekaClient');
  private membership?: { readonly folder: string; readonly prefix: string; readonly id: string };
  private file?: string;
  private hasIoFailed = false;

  get isMember(): boolean {
    return this.membership !== undefined;
  }

  join(port: number, instanceId: string): void {
    const uid = process.getuid?.();
    const folder = join(tmpdir(), `nest-cloud-eureka-workers-${uid ?? 'user'}`);
    const id = createHash('sha256').update(instanceId).digest('hex').slice(0, 16);
    this.membership = { folder, prefix: `${process.ppid}.${port}.`, id };
    this.attempt(() => {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (uid !== undefined && lstatSync(folder).uid !== uid) {
        throw new Error(`${folder} belongs to another user`);
      }
      this.file = this.pathOf('listening');
      if (this.file) writeFileSync(this.file, '');
    });
  }

  report(isUp: boolean): void {
    const [from, to] = [this.file, this.pathOf(isUp ? 'up' : 'listening')];
    if (!from || !to || from === to) return;
    this.file = to;
    this.attempt(() => renameSync(from, to));
  }

  leave(): void {
    const { file } = this;
    this.file = undefined;
    if (file) this.attempt(() => rmSync(file, { force: true }));
  }

  /** The other live workers. Where they cannot be seen, it is safer to assume that there is one. */
  siblings(): Sibling[] {
    if (!this.membership) return [];
    const { folder, prefix, id } = this.membership;
    const siblings: Sibling[] = [];
    this.attempt(() => {
      for (const name of readdirSync(folder).filter((each) => each.startsWith(prefix))) {
        const [pid, theirId, state] = name.slice(prefix.length).split('.');
        if (Number(pid) === process.pid) continue;
        if (isAlive(Number(pid))) siblings.push({ sharesId: theirId === id, isUp: state === 'up' });
        else rmSync(join(folder, name), { force: true });
      }
    });
    return this.hasIoFailed ? [{ sharesId: true, isUp: false }] : siblings;
  }

  private pathOf(state: 'listening' | 'up'): string | undefined {
    if (!this.membership) return undefined;
    const { folder, prefix, id } = this.membership;
    return join(folder, `${prefix}${process.pid}.${id}.${state}`);
  }

  private attempt(action: () => void): void {
    if (this.hasIoFailed) return;
    try {
      action();
    } catch (error) {
      this.hasIoFailed = true;
      this.logger.warn(
        'Cannot see the other workers, so the record will stay until its lease runs out when the ' +
          `last one stops. Set TMPDIR to a writable folder: ${describeError(error)}`,
      );
    }
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
