// Each import stands in a `try` of its own, which tells bundlers that the package may be absent.

/** @internal */
export async function loadUndici(): Promise<typeof import('undici')> {
  try {
    return await import('undici');
  } catch (cause) {
    throw missing('The gateway', 'undici@7', cause);
  }
}

/** @internal */
export async function loadRateLimiters(): Promise<typeof import('rate-limiter-flexible')> {
  try {
    return await import('rate-limiter-flexible');
  } catch (cause) {
    throw missing('A rate limit', 'rate-limiter-flexible@11', cause);
  }
}

/** @internal */
export async function loadRedis(): Promise<Pick<typeof import('ioredis'), 'Redis'>> {
  try {
    return await import('ioredis');
  } catch (cause) {
    throw missing('A shared rate limit', 'ioredis@6', cause);
  }
}

function missing(feature: string, install: string, cause: unknown): Error {
  const [name] = install.split('@');
  return new Error(`${feature} needs the package ${name}: npm install ${install}`, { cause });
}
