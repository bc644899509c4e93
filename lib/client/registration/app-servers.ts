import { Injectable, Logger } from '@nestjs/common';
import { Subject } from 'rxjs';
import { Clock, type Timer } from '../../common/clock.js';
import { HttpHost, type ListeningAddress } from '../../host/http-host.js';
import { type Microservice, MicroserviceHost } from '../../host/microservice-host.js';
import { ClientSettings } from '../client-settings.js';

/** How long a hybrid app is given to call `listen()`. Nest cannot tell whether it ever will. */
const HTTP_WAIT_MS = 2000;
const WARN_AFTER_MS = 30_000;

/** The app's HTTP server and microservices, and the moment from which they take calls. */
@Injectable()
export class AppServers {
  /** Emits when a microservice is added, and when any server has begun to listen. */
  readonly changes = new Subject<void>();

  private readonly logger = new Logger('EurekaClient');
  private httpHasListened = false;
  private isReady = false;
  private onReady?: () => void;
  private httpWait?: Timer;
  private warning?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly http: HttpHost,
    private readonly host: MicroserviceHost,
  ) {
    host.changes.subscribe(() => this.review());
  }

  get servesHttp(): boolean {
    return this.httpHasListened;
  }

  /** The HTTP server's address or, in an app that serves no HTTP, its microservice's. */
  get address(): ListeningAddress | undefined {
    return this.servesHttp ? this.http.address : this.host.address;
  }

  get microservices(): Microservice[] {
    return this.host.all;
  }

  /** Calls back once the app can take calls, which for an application context is at once. */
  whenListening(callback: () => void): void {
    this.onReady = callback;
    this.http.whenListening(() => {
      this.httpHasListened = true;
      this.review();
    });
    this.review();
  }

  /** A server stays open until `hook` resolves. */
  beforeClose(hook: () => Promise<void>): void {
    this.host.beforeClose(hook);
  }

  private review(): void {
    this.changes.next();
    if (this.isReady) return;
    if (this.servesHttp) return this.becomeReady();
    const { all } = this.host;
    if (!this.http.server) {
      // An app's own strategy need not report that it listens.
      if (all.every(({ kind, isListening }) => isListening || kind === 'own-strategy')) {
        this.becomeReady();
      }
    } else if (all.length > 0 && all.every(({ isListening }) => isListening)) {
      this.awaitHttp();
    }
  }

  private awaitHttp(): void {
    this.warning ??= this.clock.after(WARN_AFTER_MS, () => this.warnOfWaiting());
    // An app with routes may only be warming up, and HTTP callers must not be sent to a TCP port.
    if (!this.onReady || this.host.hasHttpRoutes()) return;
    this.httpWait ??= this.clock.after(HTTP_WAIT_MS, () => this.becomeReady());
  }

  private becomeReady(): void {
    if (!this.onReady) return;
    this.isReady = true;
    this.httpWait?.cancel();
    this.warning?.cancel();
    this.onReady();
  }

  private warnOfWaiting(): void {
    if (!this.settings.registers) return;
    this.logger.warn(
      this.onReady
        ? 'Not registered yet: the app has HTTP routes, so it waits for app.listen(). Call that, or remove the routes'
        : 'Not registered yet: the microservices listen, but the app has not started. Call app.listen() or app.init()',
    );
  }
}
