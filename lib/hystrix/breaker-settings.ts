import type { Settings } from '../config/settings.js';
import type { CommandDefinition } from './command-definition.js';
import type { CommandPolicy } from './command-policy.js';
import { HystrixDialect, type HystrixOptions } from './hystrix-dialect.js';
import { type Part, Resilience4jDialect } from './resilience4j-dialect.js';

/** Merges Hystrix's and Resilience4j's keys into one policy for each command. */
export class BreakerSettings {
  private readonly hystrix: HystrixDialect;
  private readonly resilience4j: Resilience4jDialect;

  constructor(settings: Settings, options?: HystrixOptions) {
    this.hystrix = new HystrixDialect(settings, options);
    this.resilience4j = new Resilience4jDialect(settings);
  }

  policyOf(definition: CommandDefinition): CommandPolicy {
    const { policy, isOwn } = this.hystrix.translate(definition);
    const parts = this.resilience4j.partsOf(definition);
    const circuit = ifItWins(parts.circuit, isOwn.circuit) ?? policy.circuit;
    const timeLimit = ifItWins(parts.timeLimit, isOwn.timeLimit);
    const bulkhead = ifItWins(parts.bulkhead, isOwn.bulkhead);
    return {
      ...policy,
      ...timeLimit,
      ...bulkhead,
      // Hystrix's `forceOpen` and `forceClosed` also apply to a circuit with Resilience4j's thresholds.
      circuit: { ...circuit, forced: policy.circuit.forced },
      retry: parts.retry?.value,
      isSet: {
        timeout: policy.isSet.timeout || timeLimit !== undefined,
        limit: policy.isSet.limit || bulkhead !== undefined,
      },
    };
  }

  poolLimitOf(poolKey: string): number {
    return this.hystrix.poolLimitOf(poolKey);
  }

  /** The entries that no command has asked for. */
  unusedKeys(): string[] {
    return [...this.hystrix.unusedKeys(), ...this.resilience4j.unusedKeys()];
  }

  /** The unused `resilience4j.retry` entries. The gateway never uses these: its balancer retries. */
  unusedRetryKeys(): string[] {
    return this.resilience4j.unusedRetryKeys();
  }
}

/** An entry that names the command wins over a default. Between equals, Resilience4j's wins. */
function ifItWins<Value>(
  part: Part<Value> | undefined,
  hystrixNamesIt: boolean,
): Value | undefined {
  return part?.isDefault && hystrixNamesIt ? undefined : part?.value;
}
