// The client of context.mjs, as CommonJS.
const { NestFactory } = require('@nestjs/core');
const { EurekaClientModule } = require('nest-cloud-eureka');

const client = EurekaClientModule.forRoot({ instance: { nonSecurePort: 3000 } });
void NestFactory.createApplicationContext(client).then((app) => {
  process.stdin.once('end', () => void app.close()).resume();
  console.log(`Started on Node ${process.version}`);
});
