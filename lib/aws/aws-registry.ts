import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { HostLocator } from '../client/instance/host-locator.js';
import { ServerEndpoints } from '../client/transport/server-endpoints.js';
import { HttpHost } from '../host/http-host.js';
import { SettingsError } from '../config/settings.error.js';
import { PeerEurekaNodes } from '../server/cluster/peer-eureka-nodes.js';
import { ServerNode } from '../server/server-node.js';
import { AwsApi } from './aws-api.js';
import { AwsClients } from './aws-clients.js';
import type { AwsSettings } from './aws-settings.js';
import { createBinder, scheduleOf } from './binding/binders.js';
import { BindingKeeper } from './binding/binding-keeper.js';
import { candidatesOf } from './binding/candidates.js';
import { GroupReader } from './groups/group-reader.js';
import { GroupTracker } from './groups/group-tracker.js';
import type { AmazonLocator } from './metadata/amazon-locator.js';
import { AWS_SETTINGS } from './tokens.js';

/** What a registry does on AWS. In an app that is only a client, it does nothing. */
@Injectable()
export class AwsRegistry implements OnModuleInit, OnApplicationBootstrap, OnApplicationShutdown {
  private readonly clients?: AwsClients;
  private readonly groups?: GroupTracker;
  private readonly binding?: BindingKeeper;

  constructor(
    @Inject(AWS_SETTINGS) aws: AwsSettings,
    @Inject(HostLocator) locator: AmazonLocator | null,

    private readonly servers: ServerEndpoints,
    private readonly host: HttpHost,
    @Optional() @Inject(ServerNode) node?: ServerNode,
    @Optional() @Inject(PeerEurekaNodes) private readonly peers?: PeerEurekaNodes,
  ) {
    const { server } = aws;
    if (!locator || !server || !node || !peers) return;
    const { machine } = locator;
    this.clients = new AwsClients(aws, server, machine.region);
    const api = new AwsApi(node.clock, this.clients, server.awsAccessId);
    const reader = new GroupReader(api, server, machine.metadata.accountId);
    this.groups = new GroupTracker(node, server, server.useAwsAsgApi ? reader : undefined);

    if (machine.taskId !== undefined) {
      if (!aws.asksForBinding) return;
      throw new SettingsError('eureka.server.binding-strategy needs EC2; an ECS task cannot bind');
    }
    const binder = createBinder(api, server, () => locator.machine, aws.hostedZoneId);
    this.binding = new BindingKeeper(node.clock, binder, scheduleOf(server), {
      candidates: () => candidatesOf(servers, servers.config),
      onChange: async (bound) => {
        locator.follow(bound);
        // A URL that led to this node may now lead to a peer, and the other way round.
        await peers.refresh();
        if (!server.primeAwsReplicaConnections) return;
        for (const { sender } of node.peerSet.peers) sender.sendNow();
      },
    });
  }

  async onModuleInit(): Promise<void> {
    await this.binding?.prepare();
  }

  onApplicationBootstrap(): void {
    const { groups, binding } = this;
    groups?.start();
    if (!binding) return;
    // Not sooner, or the address would lead to a closed port.
    this.host.whenListening(() => binding.start());
    this.servers.changes.subscribe(() => binding.checkNow());
  }

  async onApplicationShutdown(): Promise<void> {
    await this.groups?.stop();
    // Giving up the address cuts the connections, so the last writes go first.
    if (this.binding?.isBound) await this.peers?.stop();
    await this.binding?.stop();
    this.clients?.close();
  }
}
