/** What the client module's `forRoot` was given: the tree under `eureka:`, and `config`. */
export const CLIENT_OPTIONS = Symbol('CLIENT_OPTIONS');

/** The same for the server module. */
export const SERVER_OPTIONS = Symbol('SERVER_OPTIONS');

/** Dotted keys that rank even above the options, for the testing module. */
export const FORCED_SETTINGS = Symbol('FORCED_SETTINGS');

/** Where the app's settings come from, for the start and for each refresh. */
export const SOURCE_PLAN = Symbol('SOURCE_PLAN');
