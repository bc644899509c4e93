import { Server } from 'node:net';
import type { ListeningAddress } from './http-host.js';

/** `broker` stands for Redis, NATS, MQTT, RabbitMQ and Kafka. */
export type TransportKind = 'tcp' | 'grpc' | 'broker' | 'own-strategy';

/** The part of a server of @nestjs/microservices that we use. The package itself is not loaded. */
export interface TransportServer {
  readonly transportId?: unknown;
  listen(callback: (error?: unknown, ...args: unknown[]) => void): unknown;
  close(): unknown;
  /** Private: the socket server of `ServerTCP`. */
  readonly server?: unknown;
  /** Private: the grpc-js server of `ServerGrpc`. Nest drops the port that binding it returns. */
  readonly grpcClient?: {
    readonly boundPorts?: unknown;
    tryShutdown?(done: () => void): void;
  } | null;
}

/** By the values of Nest's `Transport` enum. */
const KIND_BY_ID: readonly TransportKind[] = [
  'tcp',
  'broker',
  'broker',
  'broker',
  'grpc',
  'broker',
  'broker',
];

export function kindOf(server: TransportServer): TransportKind {
  if (typeof server.transportId === 'number')
    return KIND_BY_ID[server.transportId] ?? 'own-strategy';
  // An app with two servers of one transport gives them ids of its own.
  if (server.server instanceof Server && 'socketClass' in server) return 'tcp';
  return 'createServices' in server && 'loadProto' in server ? 'grpc' : 'own-strategy';
}

/** Where a listening TCP or gRPC server is bound. Absent for a Unix socket. Throws if unreadable. */
export function addressOf(server: TransportServer): ListeningAddress | undefined {
  const sockets = socketServersOf(server).filter((each) => each instanceof Server);
  if (sockets.length === 0) throw new Error('its socket is not where it was in earlier versions');
  const bound = sockets.map((each) => each.address()).filter((each) => typeof each === 'object');
  // gRPC binds both addresses of `localhost`.
  const chosen = bound.find((each) => each?.family === 'IPv4') ?? bound[0];
  // Never `secure`, even with TLS: in a Eureka record, a secure port means https.
  return chosen ? { address: chosen.address, port: chosen.port, secure: false } : undefined;
}

/** Sends gRPC callers to a new connection, and resolves once their calls on the old have ended. */
export function releaseGrpcPort({ grpcClient }: TransportServer): Promise<void> {
  return new Promise((resolve) =>
    grpcClient?.tryShutdown ? grpcClient.tryShutdown(() => resolve()) : resolve(),
  );
}

function socketServersOf({ server, grpcClient }: TransportServer): unknown[] {
  if (!(grpcClient?.boundPorts instanceof Map)) return [server];
  const ports = [...grpcClient.boundPorts.values()] as { listeningServers?: Iterable<unknown> }[];
  return ports.flatMap(({ listeningServers = [] }) => [...listeningServers]);
}
