export type Grpc = typeof import('@grpc/grpc-js');

export async function loadGrpc(): Promise<Grpc> {
  let grpc: Grpc;
  // The `try` also tells bundlers that the package may be absent.
  try {
    grpc = await import('@grpc/grpc-js');
  } catch (cause) {
    throw new Error('EurekaGrpcModule needs the package @grpc/grpc-js: npm install @grpc/grpc-js', {
      cause,
    });
  }
  // Its interface for resolvers and balancers took the present form in 1.14.
  if (typeof grpc.experimental?.statusOrFromValue !== 'function') {
    throw new Error('EurekaGrpcModule needs @grpc/grpc-js 1.14 or later');
  }
  return grpc;
}
