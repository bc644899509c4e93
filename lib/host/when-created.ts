import { Inject, type InjectionToken } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';

/**
 * A provider's instance, once Nest has created it. `ModuleRef.get` does not wait for that, but
 * injection does, so this injects the provider into a throwaway class.
 */
export async function whenCreated<T = unknown>(
  module: ModuleRef,
  token: InjectionToken,
): Promise<T> {
  class Receiver {
    constructor(@Inject(token) readonly instance: T) {}
  }
  return (await module.create(Receiver)).instance;
}
