import { Controller, Get, Inject, Post, Query } from '@nestjs/common';
import {
  FeignClient,
  FeignModule,
  GetMapping,
  remote,
  RequestHeader,
} from '../../lib/feign/index.js';
import { type ZuulOptions, ZuulProxyModule } from '../../lib/gateway/index.js';
import { LoadBalancedHttpService } from '../../lib/loadbalancer/index.js';
import { instanceAt, startProvider } from './balancing.js';
import { type GatewaySetup, startGateway } from './gateway-scene.js';

export const LB = 'spring.cloud.loadbalancer';
export type Sent = Record<string, string>;

@FeignClient({ name: 'orders' })
export class OrdersClient {
  @GetMapping('/x')
  get(@RequestHeader() headers: Sent = {}): Promise<unknown> {
    return remote(headers);
  }
}

/** Calls `orders` for each request, and copies no header itself. */
@Controller('own')
class Caller {
  constructor(
    @Inject(LoadBalancedHttpService) private readonly http: LoadBalancedHttpService,
    @Inject(OrdersClient) private readonly orders: OrdersClient,
  ) {}

  @Get('http')
  async viaHttp(@Query('url') url = 'http://orders/x') {
    return (await this.http.axiosRef.get(url, { maxRedirects: 3 })).data;
  }

  @Post('feign')
  async viaFeign() {
    return String(await this.orders.get());
  }
}

/** An app with all three callers. Of `orders`, `a` and `b` are stable, and `c` is a canary. */
export async function startRouting(setup: GatewaySetup = {}, zuul: ZuulOptions = {}) {
  const [a, b, c] = [await startProvider('a'), await startProvider('b'), await startProvider('c')];
  const started = await startGateway(
    {},
    {
      ...setup,
      imports: [
        ZuulProxyModule.forRoot({ routes: { orders: '/orders/**' }, ...zuul }),
        FeignModule.forFeature({ clients: [OrdersClient] }),
        ...(setup.imports ?? []),
      ],
      controllers: [Caller, ...(setup.controllers ?? [])],
    },
  );
  started.services.set('orders', [
    instanceAt('a', a.port, { metadata: { hint: 'stable', version: '1' } }),
    instanceAt('b', b.port, { metadata: { hint: 'stable', version: '2' } }),
    instanceAt('c', c.port, { metadata: { hint: 'canary', version: '2' } }),
  ]);
  const axios = started.app.get(LoadBalancedHttpService).axiosRef;
  const callers = {
    http: async (headers: Sent) => String((await axios.get('http://orders/x', { headers })).data),
    feign: async (headers: Sent) => String(await started.app.get(OrdersClient).get(headers)),
    gateway: async (headers: Sent) => (await started.call('/orders/x', { headers })).text,
  };
  const received = () => [a, b, c].flatMap(({ requests }) => requests.map((r) => r.headers));
  return { ...started, a, b, c, axios, callers, received };
}

/** The instances that answer a number of calls, in order of name. */
export async function reached(call: () => Promise<string>, count = 6) {
  const ids = new Set<string>();
  for (let n = 0; n < count; n++) ids.add(await call());
  return [...ids].sort().join('');
}
