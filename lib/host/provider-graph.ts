import { Scope } from '@nestjs/common';
import { type DiscoveryService, ModuleRef } from '@nestjs/core';

/** Nest's record of one provider or controller. */
export type Wrapper = ReturnType<DiscoveryService['getProviders']>[number];

/** What Nest has looked up for the constructor and the properties, so far. */
export function dependenciesOf(wrapper: Wrapper): Wrapper[] {
  const properties = wrapper.getPropertiesMetadata()?.map((property) => property.wrapper);
  return [...(wrapper.getCtorMetadata() ?? []), ...(properties ?? [])].filter(Boolean);
}

/** The shortest chain from `start` to a provider that `isGoal` accepts, with both ends. */
export function findChain(
  start: Wrapper,
  isGoal: (wrapper: Wrapper) => boolean,
  next: (wrapper: Wrapper) => Wrapper[] = dependenciesOf,
): Wrapper[] | undefined {
  const chains = new Map([[start, [start]]]);
  for (const [wrapper, chain] of chains) {
    if (isGoal(wrapper)) return chain;
    for (const other of next(wrapper)) if (!chains.has(other)) chains.set(other, [...chain, other]);
  }
  return undefined;
}

const standIns = new WeakSet<Wrapper>();

/** Says that another provider owns the instance, so that Nest calls its lifecycle hooks once. */
export function markAsAlias(wrapper: Wrapper): void {
  standIns.add(wrapper);
  wrapper.isAlias = true;
}

/** The provider at the end of a chain of `useExisting`. */
export function targetOf(wrapper: Wrapper): Wrapper {
  return findChain(wrapper, (link) => !link.isAlias || standIns.has(link))?.at(-1) ?? wrapper;
}

/** The chain to a request-scoped dependency. Nest's own check would cache a premature answer. */
export function requestScopeChain(wrapper: Wrapper): Wrapper[] | undefined {
  return findChain(wrapper, ({ scope }) => scope === Scope.REQUEST);
}

export function nameOf({ name }: Wrapper): string {
  return String(typeof name === 'symbol' ? name.description : name);
}

/** Throws unless Nest's internals look as we expect. Pass a provider that has dependencies. */
export function assertReadable(wrapper: Wrapper | undefined): void {
  const isReadable =
    typeof wrapper?.getCtorMetadata === 'function' &&
    typeof wrapper.getPropertiesMetadata === 'function' &&
    typeof wrapper.settlementSignal?.asPromise === 'function' &&
    typeof wrapper.isAlias === 'boolean' &&
    wrapper.host?.injectables instanceof Map &&
    wrapper.host.providers.has(ModuleRef) &&
    dependenciesOf(wrapper).length > 0;
  if (isReadable) return;
  throw new Error(
    "nest-cloud-eureka cannot read this version of @nestjs/core's records of providers, so it would miss your hooks, filters and replacements. Update nest-cloud-eureka, or go back to the Nest version that worked",
  );
}
