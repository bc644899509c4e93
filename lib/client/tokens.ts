/** Provided, globally, by an app that is itself a registry. */
export const RUNS_REGISTRY = Symbol('RUNS_REGISTRY');

/** Provided as `false` by `@EnableDiscoveryClient({ autoRegister: false })`. */
export const AUTO_REGISTER = Symbol('AUTO_REGISTER');

/** Provided, globally, by a test that replaces the app's `DiscoveryClient`. */
export const DISCOVERY_STAND_IN = Symbol('DISCOVERY_STAND_IN');
