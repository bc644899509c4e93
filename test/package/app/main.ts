import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module.js';

async function bootstrap() {
  const app = await NestFactory.create(AppModule);
  await app.listen(0, '127.0.0.1');
  process.stdin.once('end', () => void app.close()).resume();
  console.log(`Started on Node ${process.version}`);
}
void bootstrap();
