import { isDeepStrictEqual } from 'node:util';
import { ALLOWED, type Difference, type Outcome } from './allow-list.js';
import { type Key, type Request, send } from './exchange.js';
import { normalise } from './normalise.js';
import { call, direct, type Fields, pathOf, registration } from './requests.js';

/** Sends each request to both servers and keeps what the allow-list does not explain. */
export class Comparison {
  readonly compared: { request: Request; ours: Outcome }[] = [];
  readonly unexplained: { request: Request; before?: Fields; ours: Outcome; spring: Outcome }[] =
    [];
  readonly fired = new Set<Difference>();
  identical = 0;
  private readonly held = new Map<string, Fields | undefined>();
  private timestamp = 10_000;

  constructor(private readonly origins: { ours: string; spring: string }) {}

  heldTimestamp = (key: Key) => {
    const record = this.held.get(pathOf(key));
    return record && Number(record.lastDirtyTimestamp);
  };

  freshTimestamp = () => (this.timestamp += 10);

  async compare(request: Request) {
    const { write } = request;
    const before = write && this.held.get(pathOf(write));
    const [ours, spring] = await Promise.all([
      observe(this.origins.ours, request),
      observe(this.origins.spring, request),
    ]);
    this.compared.push({ request, ours });
    if (write) this.held.set(pathOf(write), ours.record);
    if (isDeepStrictEqual(ours, spring)) {
      this.identical++;
      return;
    }

    let expected = spring;
    for (const difference of ALLOWED) {
      const change = difference.instead({ request, before, ours, spring: expected });
      if (!change || isDeepStrictEqual({ ...expected, ...change }, expected)) continue;
      expected = { ...expected, ...change };
      this.fired.add(difference);
    }
    if (!isDeepStrictEqual(ours, expected))
      this.unexplained.push({ request, before, ours, spring: expected });
    if (write && !isDeepStrictEqual(ours.record, spring.record))
      await this.reset(write, request.oddity === undefined);
  }

  /** Gives both servers the same record for the key, in their listings and in their deltas. */
  async reset(key: Key, staysRegistered: boolean) {
    const cancel = direct({ ...key, action: 'Cancel' });
    const register = registration(key, { lastDirtyTimestamp: String(this.freshTimestamp()) });
    for (const request of staysRegistered ? [cancel, register] : [cancel, register, cancel]) {
      await Promise.all(Object.values(this.origins).map((origin) => send(origin, request)));
    }
    this.held.set(pathOf(key), await recordAt(this.origins.ours, key));
  }
}

async function observe(origin: string, request: Request): Promise<Outcome> {
  const answer = await send(origin, request);
  const record = request.write && (await recordAt(origin, request.write));
  return { ...answer, body: normalise(answer.body, request.path), record };
}

async function recordAt(origin: string, key: Key): Promise<Fields | undefined> {
  const { status, body } = await send(origin, call('GET', pathOf(key)));
  return status === 200 ? JSON.parse(normalise(body)).instance : undefined;
}
