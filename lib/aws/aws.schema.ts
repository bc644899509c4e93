import type { Schema } from '../config/schema.js';
import { setting } from '../config/setting.js';

const ADDRESS_KEYS = ['public-hostname', 'public-ipv4', 'local-hostname', 'local-ipv4', 'ipv6'];

function checkUrl(text: string): string | undefined {
  const isUrl = URL.canParse(text) && /^https?:$/.test(new URL(text).protocol);
  return text === '' || isUrl ? undefined : 'must be an http or https URL';
}

/** Takes `publicHostname`, the name in Netflix's enum, as well as `public-hostname`. */
export function addressKeyOf(name: string): string | undefined {
  const fold = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  return ADDRESS_KEYS.find((key) => fold(key) === fold(name));
}

/**
 * How `EurekaAwsModule` reaches AWS.
 * @prefix eureka.aws
 */
export const awsSchema = {
  /** Off, the module reads and calls nothing, as a developer's machine needs. */
  enabled: setting.flag(true),
  /** The region of API calls. Unless set, the one that the metadata names. */
  region: setting.text(),
  /** The hosted zone of the Route 53 binder. Unless set, it is found by name. */
  hostedZoneId: setting.text(),
  metadata: {
    /** EC2's instance metadata service. */
    endpoint: setting.refine(
      setting.text('${AWS_EC2_METADATA_SERVICE_ENDPOINT:http://169.254.169.254}'),
      (text) => checkUrl(text || 'empty'),
    ),
    /** ECS's task metadata endpoint. Empty outside ECS. */
    ecsEndpoint: setting.refine(
      setting.text('${ECS_CONTAINER_METADATA_URI_V4:${ECS_CONTAINER_METADATA_URI:}}'),
      checkUrl,
    ),
    /** The limit for one request. */
    timeoutMs: setting.millis(2000),
    /** Time between readings. */
    refreshIntervalMs: setting.millis(60_000),
  },
  endpoints: {
    /** The URL of the EC2 API. Unless set, the SDK chooses. */
    ec2: setting.refine(setting.text(), checkUrl),
    /** The same for Route 53. */
    route53: setting.refine(setting.text(), checkUrl),
    /** The same for Auto Scaling. */
    autoScaling: setting.refine(setting.text(), checkUrl),
    /** The same for STS. */
    sts: setting.refine(setting.text(), checkUrl),
  },
} satisfies Schema;

/**
 * The instance's keys that `EurekaAwsModule` reads.
 * @prefix eureka.instance
 */
export const awsInstanceSchema = {
  /** Metadata keys to try, in this order, for the advertised host name. */
  defaultAddressResolutionOrder: setting.refine(
    setting.list(['public-hostname', 'local-ipv4']),
    (names) =>
      names.every(addressKeyOf) ? undefined : `must list only ${ADDRESS_KEYS.join(', ')}`,
  ),
} satisfies Schema;

/**
 * The registry's keys that `EurekaAwsModule` reads.
 * @prefix eureka.server
 */
export const awsServerSchema = {
  /** An access key id. Unless set, the SDK's default chain finds the credentials. */
  awsAccessId: setting.secret(),
  /** Its secret key. */
  awsSecretKey: setting.secret(),
  /** What kind of address from the service URLs the registry takes for itself. */
  bindingStrategy: setting.choice(['EIP', 'ENI', 'ROUTE53'], 'EIP'),
  /** Tries to bind or release an elastic IP or a network interface. */
  eipBindRebindRetries: setting.integer(3, { max: 10 }),
  /** Time between checks of such a binding. */
  eipBindingRetryIntervalMs: setting.millis(300_000),
  /** The same while nothing is bound. */
  eipBindingRetryIntervalMsWhenUnbound: setting.millis(60_000),
  /** Tries to bind or release a Route 53 name. */
  route53BindRebindRetries: setting.integer(3, { max: 10 }),
  /** Time between checks of that name. */
  route53BindingRetryIntervalMs: setting.millis(300_000),
  /** The TTL of its CNAME record. */
  route53DomainTtl: setting.seconds(30, { min: 0 }),
  /** Call every peer at once after a bind, so that connections from the new address are open. */
  primeAwsReplicaConnections: setting.flag(true),
  /** Ask AWS for the state of auto-scaling groups. Off, only the route sets it. */
  useAwsAsgApi: setting.flag(true),
  /** The limit for connecting to Auto Scaling, STS and Route 53. */
  asgQueryTimeoutMs: setting.millis(300),
  /** Time between readings of the groups' state. */
  asgUpdateIntervalMs: setting.millis(300_000),
  /** How long the state of a group without instances is kept. */
  asgCacheExpiryTimeoutMs: setting.millis(600_000),
  /** The role to assume for a group in another account. */
  listAutoScalingGroupsRoleName: setting.text('ListAutoScalingGroups'),
} satisfies Schema;
