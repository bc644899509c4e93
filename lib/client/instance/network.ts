import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { hostname, networkInterfaces } from 'node:os';
import { withoutBrackets } from '../../common/ip-address.js';

export interface InterfaceAddress {
  readonly name: string;
  readonly address: string;
}

/** What the machine says of itself. */
export interface Network {
  hostname(): string;
  /** Those that others could reach: no loopback and no link-local ones. */
  addresses(): readonly InterfaceAddress[];
  /** The local address that traffic to `host` would leave from. */
  sourceAddressFor(host: string, timeoutMs: number): Promise<string | undefined>;
}

const LINK_LOCAL = /^(169\.254\.|fe80:)/i;
const ANY_PORT = 9;

export const systemNetwork: Network = {
  hostname,

  addresses() {
    try {
      return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
        addresses
          .filter(({ internal, address }) => !internal && !LINK_LOCAL.test(address))
          .map(({ address }) => ({ name, address })),
      );
    } catch {
      // Some sandboxes forbid the system call.
      return [];
    }
  },

  /** Connecting a UDP socket consults the routing table, and sends nothing to the host. */
  async sourceAddressFor(host, timeoutMs) {
    const isIpv6 = host.startsWith('[');
    const socket = createSocket(isIpv6 ? 'udp6' : 'udp4').on('error', () => undefined);
    try {
      // Settings are resolved before there is an app, and so before there is a Clock.
      const connected = once(socket, 'connect', { signal: AbortSignal.timeout(timeoutMs) });
      socket.connect(ANY_PORT, withoutBrackets(host));
      await connected;
      return socket.address().address;
    } catch {
      return undefined;
    } finally {
      socket.close();
    }
  },
};
