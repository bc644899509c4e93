import cluster from 'node:cluster';
import { Injectable, Logger } from '@nestjs/common';
import { describeError } from '../../common/log-text.js';
import { ClientSettings } from '../client-settings.js';
import { Departure } from './departure.js';
import { LeaseKeeper } from './lease-keeper.js';
import { Preparation } from './preparation.js';

/** The order of the steps by which the app joins the registry and leaves it. */
@Injectable()
export class Registration {
  private readonly logger = new Logger('EurekaClient');
  private wanted = false;
  private placed?: Promise<void>;
  private prepared?: Promise<void>;
  private leaving?: Promise<void>;

  constructor(
    private readonly departure: Departure,
    private readonly settings: ClientSettings,
    private readonly lease: LeaseKeeper,
    private readonly preparation: Preparation,
  ) {}

  /** Registers ahead of listening, as `STARTING`, to learn whether a registry accepts the app. */
  async registerEarly(): Promise<void> {
    await this.preparation.runHookOnce();
    try {
      // A worker must not replace the record of those that already serve with `STARTING`.
      if (!cluster.isWorker || !(await this.lease.isListed())) await this.lease.start();
    } finally {
      this.lease.stop();
    }
  }

  /** The app can take calls, and its record is complete once `placed` resolves. */
  appIsReady(placed: Promise<void>): void {
    this.placed = placed;
    placed.catch((error: unknown) =>
      this.logger.error(
        `Cannot register, as eureka.instance is not usable: ${describeError(error)}`,
      ),
    );
    // The lease keeper logs a failure and tries again.
    if (this.wanted) this.join().catch(() => undefined);
  }

  /** Before the app is ready, this resolves at once and registers later. Waiting would block the start-up. */
  async join(): Promise<void> {
    if (this.leaving) throw new Error('Cannot register: the app is closing');
    this.wanted = true;
    if (!this.placed) return;
    await (this.prepared ??= this.placed.then(() => this.preparation.run()));
    if (this.wanted && this.settings.registers) await this.lease.start();
  }

  async withdraw(): Promise<void> {
    this.wanted = false;
    this.lease.stop();
    await this.lease.cancel();
  }

  /** Goes `DOWN`, drains and deregisters. It runs once, in bounded time, and never rejects. */
  leave(): Promise<void> {
    return (this.leaving ??= this.runShutdown());
  }

  private async runShutdown(): Promise<void> {
    this.wanted = false;
    this.preparation.stop();
    await this.departure.run();
  }
}
