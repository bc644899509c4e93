import type { Settings } from '../config/settings.js';
import type { CommandDefinition } from './command-definition.js';
import type { CommandPolicy } from './command-policy.js';
import { HystrixDialect, type HystrixOptions } from './hystrix-dialect.js';
import { type Part, Resilience4jDialect } from './resilience4j-dialect.js';

/** Works out what holds for each command. Nothing past this knows which dialect was written. */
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
      // An operator's switch works whichever dialect gives the thresholds.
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

  /** Those of them that the gateway will not use either, since it leaves retries to the balancer. */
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
