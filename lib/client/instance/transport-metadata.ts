/** The metadata keys that name each transport's port. We write the first, and read them all. */
export const PORT_KEYS = {
  // Those of Spring's gRPC starters.
  grpc: ['gRPC_port', 'gRPC.port'],
  tcp: ['tcp.port'],
} as const;

/** Marks a record that names all its TCP and gRPC ports, so that callers need not try its main one. */
export const MICROSERVICE_KEY = 'nest.microservice';
