import { Injectable } from '@nestjs/common';
import { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import { PeerEurekaNodes } from './cluster/peer-eureka-nodes.js';
import { PeerAwareInstanceRegistry } from './peer-aware-instance-registry.js';

/** The parts of a running server, in one place. */
@Injectable()
export class EurekaServerContext {
  /** @internal */
  constructor(
    readonly registry: PeerAwareInstanceRegistry,
    readonly peerEurekaNodes: PeerEurekaNodes,
    /** The server's own record. */
    readonly applicationInfoManager: ApplicationInfoManager,
  ) {}
}
