export { commandSignal } from '../common/command-signal.js';
export type { HystrixCommandOptions } from './command-declaration.js';
export { HystrixCommand } from './hystrix-command.decorator.js';
export type { HystrixOptions } from './hystrix-dialect.js';
export { HystrixError } from './hystrix.error.js';
export { type CircuitState, CircuitStateChangedEvent } from './hystrix.events.js';
export { EnableHystrix, HystrixModule } from './hystrix.module.js';
