import { Connection } from './connection.js';
import { type Fleet, listing } from './fleet.js';
import type { Call } from './http.js';
import { now } from './machine.js';
import { inParallel, pace } from './traffic.js';

/** Spring's default, for heartbeats and for fetches. */
const INTERVAL_SECONDS = 30;
const [FULL, DELTA] = [listing('apps/'), listing('apps/delta')];

interface Client {
  readonly n: number;
  readonly heartbeat: Call;
  readonly connection: Connection;
}

/** Clients that behave like Spring's, each on its own connection and from its own address. */
export class Estate {
  /** Of every request since the last `takeLatencies`, in milliseconds. */
  private latencies: number[] = [];
  private readonly clients: Client[];
  private turn = 0;
  deltaBytes = 0;

  constructor(
    private readonly port: number,
    private readonly fleet: Fleet,
  ) {
    this.clients = Array.from({ length: fleet.size }, (_, n) => this.client(n));
  }

  /** Opens every client's connection. */
  connect() {
    const { clients } = this;
    return inParallel(clients.length, (at) => this.send(clients[at]!, clients[at]!.heartbeat));
  }

  disconnect() {
    for (const { connection } of this.clients) connection.close();
  }

  /** A rolling deployment: a new instance fetches and registers, then the oldest one leaves. */
  deploy(perSecond: number) {
    const { clients, fleet } = this;
    return pace(perSecond, async (count) => {
      const fresh = this.client(fleet.size + count);
      await this.send(fresh, FULL);
      await this.send(fresh, fleet.register(fresh.n));
      const old = clients[count % fleet.size]!;
      clients[count % fleet.size] = fresh;
      await this.send(old, fleet.register(old.n, 0, 1, 'DOWN'));
      await this.send(old, fleet.cancel(old.n));
      old.connection.close();
      // While this server waits for its turn, its connections would use up the limit of open files.
      if (this.turn === 0) fresh.connection.close();
    });
  }

  /** Renews and fetches at the rate of `count` clients, evenly spread over the interval. */
  play(count: number) {
    const { clients } = this;
    return pace(count / INTERVAL_SECONDS, async () => {
      const at = this.turn++;
      const renewing = clients[at % clients.length]!;
      const fetching = clients[(at + (clients.length >> 1)) % clients.length]!;
      const [, bytes] = await Promise.all([
        this.send(renewing, renewing.heartbeat),
        this.send(fetching, DELTA),
      ]);
      this.deltaBytes = bytes;
    });
  }

  takeLatencies() {
    const { latencies } = this;
    this.latencies = [];
    return latencies;
  }

  private client(n: number): Client {
    const connection = new Connection(this.port, this.fleet.identity(n).ipAddr);
    return { n, heartbeat: this.fleet.heartbeat(n), connection };
  }

  private async send({ connection }: Client, call: Call) {
    const startedAt = now();
    const bytes = await connection.send(call);
    this.latencies.push(now() - startedAt);
    return bytes;
  }
}
