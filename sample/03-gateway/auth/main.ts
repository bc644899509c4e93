import { Controller, Get, Headers, Module, UnauthorizedException } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EnableDiscoveryClient } from 'nest-cloud-eureka';

const USERS = new Map([['Bearer sample-token', 'customer-1']]);

@Controller()
class AuthController {
  @Get('me')
  identify(@Headers('authorization') authorization = ''): { name: string } {
    const name = USERS.get(authorization);
    if (!name) throw new UnauthorizedException();
    return { name };
  }
}

@EnableDiscoveryClient()
@Module({ controllers: [AuthController] })
class AuthModule {}

const app = await NestFactory.create(AuthModule, { logger: ['error', 'warn'] });
await app.listen(0, '127.0.0.1');
