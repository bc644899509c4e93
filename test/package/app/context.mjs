// A client that needs nothing but the package and its required peers.
import { NestFactory } from '@nestjs/core';
import { EurekaClientModule } from 'nest-cloud-eureka';

const app = await NestFactory.createApplicationContext(
  EurekaClientModule.forRoot({ instance: { nonSecurePort: 3000 } }),
);
process.stdin.once('end', () => void app.close()).resume();
console.log(`Started on Node ${process.version}`);
