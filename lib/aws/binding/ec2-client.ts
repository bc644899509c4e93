import type { EC2 } from '@aws-sdk/client-ec2';
import { type AwsApi, needsPackage } from '../aws-api.js';

/** @internal */
export async function loadEc2(api: AwsApi): Promise<EC2> {
  const sdk = await import('@aws-sdk/client-ec2').catch(needsPackage('@aws-sdk/client-ec2'));
  return api.keep(new sdk.EC2(api.configFor('ec2')));
}
