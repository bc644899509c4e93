import { Controller, Get, Headers, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EnableDiscoveryClient } from 'nest-cloud-eureka';

@Controller()
class OrdersController {
  @Get('mine')
  list(@Headers('x-user') user: string): string {
    return `The orders of ${user}`;
  }
}

@EnableDiscoveryClient()
@Module({ controllers: [OrdersController] })
class OrdersModule {}

const app = await NestFactory.create(OrdersModule, { logger: ['error', 'warn'] });
await app.listen(0, '127.0.0.1');
