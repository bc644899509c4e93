import type { AwsApi } from '../aws-api.js';
import type { Credentials } from '../aws-clients.js';
import type { AwsServerConfig } from '../aws-settings.js';
import { partitionOf } from '../partition.js';
import { retry } from '../retry.js';

/** The most that one call takes unless it asks for more. */
const NAMES_PER_CALL = 50;
const TRIES = 3;

/** Asks AWS which groups are disabled: those whose `AddToLoadBalancer` process is suspended. */
export class GroupReader {
  constructor(
    private readonly api: AwsApi,
    private readonly server: AwsServerConfig,
    private readonly ownAccount: string | undefined,
  ) {}

  /** An empty `account` is the registry's own. */
  async findDisabled(
    account: string,
    names: readonly string[],
    signal: AbortSignal,
  ): Promise<Set<string>> {
    const { api } = this;
    const persist = <T>(work: () => Promise<T>): Promise<T> =>
      retry(api.clock, TRIES, work, signal);
    const isOwn = account === '' || account === this.ownAccount;
    const credentials = isOwn ? undefined : await persist(() => this.assumeRole(account));
    const client = await api.clients.autoScaling(credentials);
    const disabled = new Set<string>();
    try {
      for (let from = 0; from < names.length && !signal.aborted; from += NAMES_PER_CALL) {
        const AutoScalingGroupNames = names.slice(from, from + NAMES_PER_CALL);
        const pages = await persist(() =>
          api.pages('DescribeAutoScalingGroups', (NextToken, options) =>
            client.describeAutoScalingGroups({ AutoScalingGroupNames, NextToken }, options),
          ),
        );
        for (const group of pages.flatMap((page) => page.AutoScalingGroups ?? [])) {
          const suspended = group.SuspendedProcesses?.map(({ ProcessName }) => ProcessName);
          if (suspended?.includes('AddToLoadBalancer'))
            disabled.add(group.AutoScalingGroupName ?? '');
        }
      }
    } finally {
      if (!isOwn) client.destroy();
    }
    return disabled;
  }

  private async assumeRole(account: string): Promise<Credentials> {
    const { api } = this;
    const sts = await api.clients.sts();
    const partition = partitionOf(api.clients.region ?? '');
    const request = {
      RoleArn: `arn:${partition}:iam::${account}:role/${this.server.listAutoScalingGroupsRoleName}`,
      RoleSessionName: 'eureka',
    };
    const answer = await api.call('AssumeRole', (options) => sts.assumeRole(request, options));
    const { AccessKeyId, SecretAccessKey, SessionToken: sessionToken } = answer.Credentials ?? {};
    if (!AccessKeyId || !SecretAccessKey) throw new Error('AssumeRole gave no credentials');
    return { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken };
  }
}
