/** Settings that cannot be used. Each line of the message names one origin and one cause. */
export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

/** A value was read that nothing has decrypted. */
export class EncryptedValueError extends SettingsError {}
