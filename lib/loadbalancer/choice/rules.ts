import { printable } from '../../common/log-text.js';
import type { RuleName } from '../settings/loadbalancer-settings.js';
import { consistentHash } from './hash.picker.js';
import { LeastInFlightPicker } from './least-in-flight.picker.js';
import type { LoadBalancerRule } from './loadbalancer-rule.js';
import { type PickerFactory, random, roundRobin } from './picker.js';
import { withWarmUp } from './warm-up.js';
import { weighted, weightOf } from './weighted.picker.js';

const BUILT_IN: Record<Exclude<RuleName, 'custom'>, PickerFactory> = {
  'round-robin': withWarmUp(roundRobin),
  random: withWarmUp(random),
  weighted: withWarmUp(weighted, weightOf),
  'least-in-flight': withWarmUp((members) => new LeastInFlightPicker(members)),
  // It handles warm-up itself: the random draw of `withWarmUp` would spread a key over instances.
  'consistent-hash': consistentHash,
};

export function ruleFor(service: string, name?: RuleName, own?: LoadBalancerRule): PickerFactory {
  if (name && name !== 'custom') return BUILT_IN[name];
  return withWarmUp(own ? adapt(service, own) : roundRobin);
}

function adapt(service: string, rule: LoadBalancerRule): PickerFactory {
  return (members) => {
    const byInstance = new Map(members.map((member) => [member.instance, member]));
    const instances = Object.freeze([...byInstance.keys()]);
    return {
      next: (key) => {
        const member = byInstance.get(rule.choose(instances, { service, key }));
        if (member) return member;
        throw new TypeError(
          `LoadBalancerRule.choose must return one of the given instances of "${printable(service)}"`,
        );
      },
    };
  };
}
