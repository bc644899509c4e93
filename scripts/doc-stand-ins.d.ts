// Names that the manual's examples use without showing them: the reader's own code, and what
// the text around an example has just introduced.

declare class AppModule {}
declare class Checkout {}
declare class OrdersController {}
declare class OrdersService {}

declare class Database {
  ping(): Promise<void>;
}

declare class Logins {
  find(authorization: string | undefined): Promise<string | undefined>;
}

declare class TokenService {
  get(): Promise<string>;
}

interface Item {
  id: string;
  name: string;
}

declare const customer: { id: number };
declare const signal: AbortSignal;

declare const axios: import('axios').AxiosStatic;
declare const balancer: import('nest-cloud-eureka/loadbalancer').LoadBalancerClient;
declare const config: import('@nestjs/config').ConfigService;
declare const eurekaClient: import('nest-cloud-eureka').EurekaClient;
declare const http: import('nest-cloud-eureka/loadbalancer').LoadBalancedHttpService;
declare const peerEurekaNodes: import('nest-cloud-eureka').PeerEurekaNodes;
