export { EurekaGrpcModule } from './grpc/eureka-grpc.module.js';
export { EurekaGrpcResolver } from './grpc/eureka-grpc.resolver.js';
export { EurekaTcpClients, type EurekaTcpOptions } from './tcp/eureka-tcp-clients.js';
export { EurekaTcpModule } from './tcp/eureka-tcp.module.js';
