import type { ClientSettings } from '../client-settings.js';
import { DnsLookup } from './dns-lookup.js';
import type { ServerEndpoints } from './server-endpoints.js';
import type { ServerSource } from './server-resolver.js';

/** An app without a list of registries is cut off, so a failed look-up is soon repeated. */
const LONGEST_RETRY_MS = 30_000;

/** Takes the list of registries from DNS. While DNS fails, the last list stays in use. */
export class DnsSource implements ServerSource {
  readonly periodMs: number;
  readonly longestRetryMs: number;
  readonly outageLines = {
    begun: 'Cannot read the registries from DNS, and will keep trying with those known',
    ended: 'DNS names the registries again',
  };
  private readonly lookup: DnsLookup;

  constructor(
    client: ClientSettings['client'],
    private readonly endpoints: ServerEndpoints,
  ) {
    this.lookup = new DnsLookup(client);
    this.periodMs = client.eurekaServiceUrlPollIntervalSeconds * 1000;
    this.longestRetryMs = Math.min(this.periodMs, LONGEST_RETRY_MS);
  }

  async update(signal: AbortSignal): Promise<void> {
    const { endpoints, error } = await this.lookup.find();
    signal.throwIfAborted();
    if (endpoints.length > 0) this.endpoints.replace(endpoints);
    if (error !== undefined) throw error;
  }

  close(): void {
    this.lookup.close();
  }
}
