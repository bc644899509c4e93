export { EurekaTestingModule } from './eureka-testing.module.js';
export { StaticDiscoveryClient } from './static.discovery-client.js';
export type { TestInstance } from './test-instance.js';
export { TestRegistry } from './test-registry.js';
