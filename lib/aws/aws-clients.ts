import type { AutoScaling } from '@aws-sdk/client-auto-scaling';
import type { EC2 } from '@aws-sdk/client-ec2';
import type { Route53 } from '@aws-sdk/client-route-53';
import type { STS } from '@aws-sdk/client-sts';
import type { AwsServerConfig, AwsSettings } from './aws-settings.js';
import { loadAutoScaling, loadEc2, loadRoute53, loadSts } from './sdk-packages.js';

const EC2_CONNECT_LIMIT_MS = 10_000;

export interface Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

interface ClientConfig {
  readonly region: string;
  readonly endpoint?: string;
  readonly credentials?: Credentials;
  readonly maxAttempts: number;
  readonly defaultsMode: 'standard';
  readonly requestHandler: { readonly connectionTimeout: number };
}

/**
 * The SDK's clients, each made on first use. Their packages are optional, so what names their
 * types is kept out of the declarations.
 */
export class AwsClients {
  readonly region: string | undefined;
  private readonly made: { ec2?: EC2; route53?: Route53; autoScaling?: AutoScaling; sts?: STS } =
    {};

  constructor(
    private readonly aws: AwsSettings,
    private readonly server: AwsServerConfig,
    ownRegion: string | undefined,
  ) {
    this.region = aws.region ?? ownRegion;
  }

  /** @internal */
  async ec2(): Promise<EC2> {
    const sdk = await loadEc2();
    return (this.made.ec2 ??= new sdk.EC2(this.configFor('ec2')));
  }

  /** @internal */
  async route53(): Promise<Route53> {
    const sdk = await loadRoute53();
    return (this.made.route53 ??= new sdk.Route53(this.configFor('route53')));
  }

  /** @internal */
  async sts(): Promise<STS> {
    const sdk = await loadSts();
    return (this.made.sts ??= new sdk.STS(this.configFor('sts')));
  }

  /** @internal With another account's credentials it is a new client, which the caller destroys. */
  async autoScaling(credentials?: Credentials): Promise<AutoScaling> {
    const sdk = await loadAutoScaling();
    const config = this.configFor('autoScaling');
    if (credentials) return new sdk.AutoScaling({ ...config, credentials });
    return (this.made.autoScaling ??= new sdk.AutoScaling(config));
  }

  close(): void {
    for (const client of Object.values(this.made)) client.destroy();
  }

  private configFor(service: keyof AwsSettings['endpoints']): ClientConfig {
    const { awsAccessId: accessKeyId, awsSecretKey: secretAccessKey } = this.server;
    if (!this.region) throw new Error('The metadata names no region: set eureka.aws.region');
    const connectionTimeout =
      service === 'ec2' ? EC2_CONNECT_LIMIT_MS : this.server.asgQueryTimeoutMs;
    return {
      region: this.region,
      endpoint: this.aws.endpoints[service],
      credentials: accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : undefined,
      // A write whose answer was lost must not be repeated blindly, so the callers retry.
      maxAttempts: 1,
      // The mode `auto` would ask the metadata service behind our back.
      defaultsMode: 'standard',
      requestHandler: { connectionTimeout },
    };
  }
}
