import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { type ClientGrpc, type ClientProxy, ClientsModule, Transport } from '@nestjs/microservices';
import { DiscoveryClient } from 'nest-cloud-eureka';
import {
  EurekaGrpcModule,
  EurekaTcpClients,
  EurekaTcpModule,
} from 'nest-cloud-eureka/microservices';
import { combineLatest, concatMap, filter, firstValueFrom, type Observable } from 'rxjs';

interface Orders {
  find(request: { id: number }): Observable<{ port: number }>;
}

@Module({
  imports: [
    EurekaGrpcModule,
    EurekaTcpModule,
    ClientsModule.register([
      {
        name: 'ORDERS',
        transport: Transport.GRPC,
        options: { url: 'eureka:///orders', package: 'orders', protoPath: '../orders.proto' },
      },
    ]),
    ClientsModule.registerAsync([
      {
        name: 'STOCK',
        inject: [EurekaTcpClients],
        useFactory: (clients: EurekaTcpClients) => clients.optionsFor('stock'),
      },
    ]),
  ],
})
class ShopModule {}

const app = await NestFactory.createApplicationContext(ShopModule, { logger: ['error', 'warn'] });
const orders = app.get<ClientGrpc>('ORDERS').getService<Orders>('Orders');
const stock = app.get<ClientProxy>('STOCK');

async function shop(instances: number): Promise<string> {
  const { port } = await firstValueFrom(orders.find({ id: 1 }));
  const count = await firstValueFrom(stock.send<string>('count', 'pens'));
  return `Instances of orders: ${instances}. gRPC: an order from port ${port}. TCP: ${count}\n`;
}

const discovery = app.get(DiscoveryClient);
combineLatest([discovery.watch('orders'), discovery.watch('stock')])
  .pipe(
    filter((services) => services.every((instances) => instances.length > 0)),
    concatMap(([instances]) => shop(instances.length)),
  )
  .subscribe((line) => process.stdout.write(line));
// An application context has no server that would keep the process running.
setInterval(() => undefined, 60_000);
