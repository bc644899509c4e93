/** What `forRoot` was given. */
export const AWS_OPTIONS = Symbol('AWS_OPTIONS');

/** The checked `AwsSettings`. */
export const AWS_SETTINGS = Symbol('AWS_SETTINGS');
