import { idOf, type InstanceInfo, type Metadata } from '../../protocol/instance.js';
import { originOf } from '../instance/instance-urls.js';

/** An instance as a caller needs it. */
export interface ServiceInstance {
  /** The app's name, in upper case. */
  readonly serviceId: string;
  readonly instanceId: string;
  readonly host: string;
  /** The secure port if that is enabled, else the plain one. */
  readonly port: number;
  readonly secure: boolean;
  /** Such as `http://10.0.0.7:8080`, with no slash at the end. */
  readonly uri: string;
  readonly metadata: Metadata;
  /** The whole record. Its timestamps are those of its last real change. */
  readonly info: InstanceInfo;
}

export function toServiceInstance(info: InstanceInfo): ServiceInstance {
  const secure = info.securePortEnabled;
  const port = secure ? info.securePort : info.port;
  return Object.freeze({
    serviceId: info.app,
    instanceId: idOf(info),
    host: info.hostName,
    port,
    secure,
    uri: originOf(info.hostName, port, secure),
    metadata: info.metadata,
    info,
  });
}
