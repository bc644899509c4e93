import { readInvocation } from './invocation.js';
import { OPERATION_FLAGS, runOperation } from './operation.js';

export function run(args: readonly string[]): Promise<number> {
  return runOperation(readInvocation(args, 0, 2, { ...OPERATION_FLAGS, force: 'switch' }), {
    name: 'drain',
    participle: 'drained',
    unsupported: `cannot drain. On Spring's server and version 0.1.0, run "eureka status APP ID OUT_OF_SERVICE" for each instance`,
  });
}
