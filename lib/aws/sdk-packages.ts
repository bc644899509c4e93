// Each import stands in a `try` of its own, which tells bundlers that the package may be absent.

/** @internal */
export async function loadEc2(): Promise<typeof import('@aws-sdk/client-ec2')> {
  try {
    return await import('@aws-sdk/client-ec2');
  } catch (cause) {
    throw missing('ec2', cause);
  }
}

/** @internal */
export async function loadRoute53(): Promise<typeof import('@aws-sdk/client-route-53')> {
  try {
    return await import('@aws-sdk/client-route-53');
  } catch (cause) {
    throw missing('route-53', cause);
  }
}

/** @internal */
export async function loadSts(): Promise<typeof import('@aws-sdk/client-sts')> {
  try {
    return await import('@aws-sdk/client-sts');
  } catch (cause) {
    throw missing('sts', cause);
  }
}

/** @internal */
export async function loadAutoScaling(): Promise<typeof import('@aws-sdk/client-auto-scaling')> {
  try {
    return await import('@aws-sdk/client-auto-scaling');
  } catch (cause) {
    throw missing('auto-scaling', cause);
  }
}

function missing(service: string, cause: unknown): Error {
  const name = `@aws-sdk/client-${service}`;
  return new Error(`The package ${name} is needed: npm install ${name}`, { cause });
}
