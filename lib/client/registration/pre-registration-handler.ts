/** Provide this class to act just before the first registration, as by adding metadata. */
export abstract class PreRegistrationHandler {
  /** Registration waits for it. If it fails, that is logged and the app registers all the same. */
  abstract beforeRegistration(): void | Promise<void>;
}
