/** @internal The `try` tells bundlers that the package may be absent. */
export async function loadBcrypt(): Promise<Pick<typeof import('bcrypt'), 'compare'>> {
  try {
    return await import('bcrypt');
  } catch (cause) {
    throw new Error('A {bcrypt} password needs the package bcrypt: npm install bcrypt@6', {
      cause,
    });
  }
}
