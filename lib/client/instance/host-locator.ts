import type { DataCenterInfo } from '../../protocol/instance.js';
import type { DetectedAddress } from './address-choice.js';

/** Where callers reach this machine, according to its data centre. */
export interface HostLocation extends DetectedAddress {
  /** Stands for the host in the instance's id, since an address can pass to another machine. */
  readonly machineId: string;
  readonly dataCenterInfo: DataCenterInfo;
  /** The host's port for each of a container's own. */
  readonly publishedPorts?: ReadonlyMap<number, number>;
}

/** Where it is provided, globally, it takes the place of address detection. */
export abstract class HostLocator {
  abstract readonly location: HostLocation;
}
