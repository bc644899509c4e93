import { Resolver } from 'node:dns/promises';
import { printable } from '../../common/log-text.js';
import { SettingsError } from '../../config/settings.error.js';
import type { ClientSettings } from '../client-settings.js';
import { type Endpoint, sharedLoginOf, urlAt } from './endpoint.js';

const QUERY = { timeout: 1000, tries: 2 };
const MAX_NAMES_PER_RECORD = 100;
const LONGEST_TXT_STRING = 255;
const HOST_NAME = /^[\w-]+(?:\.[\w-]+)*$/;

interface DnsAnswer {
  /** A zone that could not be read has the hosts that it had before. */
  readonly endpoints: readonly Endpoint[];
  /** Why some zone could not be read. */
  readonly error?: unknown;
}

/** Reads the region's TXT record, which lists zones, and each zone's record, which lists hosts. */
export class DnsLookup {
  private readonly resolver = new Resolver(QUERY);
  private readonly regionName: string;
  private hostsByZone = new Map<string, readonly string[]>();

  constructor(private readonly client: ClientSettings['client']) {
    if (!client.eurekaServerDnsName) {
      throw new SettingsError(
        'eureka.client.use-dns-for-fetching-service-urls needs eureka.client.eureka-server-dns-name',
      );
    }
    this.regionName = `${client.region}.${client.eurekaServerDnsName}`;
    if (client.dns.servers.length > 0) this.resolver.setServers(client.dns.servers);
  }

  /** Rejects if the region's own record cannot be read. */
  async find(): Promise<DnsAnswer> {
    let error: unknown;
    const readZone = async (zone: string): Promise<[string, readonly string[]]> => {
      try {
        return [zone, await this.namesUnder(zone)];
      } catch (failure) {
        error ??= failure;
        return [zone, this.hostsByZone.get(zone) ?? []];
      }
    };
    const zones = await this.namesUnder(this.regionName);
    this.hostsByZone = new Map(await Promise.all(zones.map(readZone)));
    return { endpoints: this.endpoints(), error };
  }

  /** Queries under way fail. */
  close(): void {
    this.resolver.cancel();
  }

  private endpoints(): Endpoint[] {
    const { eurekaServerPort: port, eurekaServerUrlContext: context } = this.client;
    const authorization = sharedLoginOf(this.client);
    const endpoints = new Map<string, Endpoint>();
    for (const [zoneName, hosts] of this.hostsByZone) {
      const [zone = zoneName] = zoneName.split('.');
      for (const host of hosts) {
        const url = urlAt('http', host, port, context);
        if (url && !endpoints.has(url)) endpoints.set(url, { url, zone, authorization });
      }
    }
    return [...endpoints.values()];
  }

  /** Sorted, as DNS servers rotate their answers and that is no change. */
  private async namesUnder(name: string): Promise<string[]> {
    const record = `txt.${name}`;
    const words = (await this.resolver.resolveTxt(record)).flatMap(wordsOf);
    const names = [...new Set(words)].sort();
    const odd = names.find((word) => !HOST_NAME.test(word) || !URL.canParse(`http://${word}`));
    if (odd !== undefined) throw new Error(`${record} holds "${printable(odd)}", not a host name`);
    if (names.length === 0 || names.length > MAX_NAMES_PER_RECORD) {
      throw new Error(`${record} has ${names.length} names, not 1 to ${MAX_NAMES_PER_RECORD}`);
    }
    return names;
  }
}

/** DNS splits long text into strings of 255 bytes, so such a string continues in the next one. */
function wordsOf(strings: readonly string[]): string[] {
  const text = strings.map((part) => (part.length < LONGEST_TXT_STRING ? `${part} ` : part));
  const words =
    text
      .join('')
      .toLowerCase()
      .match(/[^\s"]+/g) ?? [];
  return words.map((word) => word.replace(/(?<=.)\.$/, ''));
}
