import { Injectable } from '@nestjs/common';
import type { CustomClientOptions, TcpClientOptions } from '@nestjs/microservices';
import { Clock } from '../../common/clock.js';
import { CallRunner } from '../../loadbalancer/call-runner.js';
import { BalancedTcpClient, type BalancedTcpSetup } from './balanced-tcp.client.js';

/** The options of Nest's TCP client, but for the address, which discovery supplies. */
export type EurekaTcpOptions = Omit<NonNullable<TcpClientOptions['options']>, 'host' | 'port'>;

/** Describes clients that call a TCP microservice by its name. */
@Injectable()
export class EurekaTcpClients {
  /** @internal */
  constructor(
    private readonly runner: CallRunner,
    private readonly clock: Clock,
  ) {}

  /** Return this from a factory of `ClientsModule.registerAsync`, or pass it to `ClientProxyFactory`. */
  optionsFor(service: string, options: EurekaTcpOptions = {}): CustomClientOptions {
    if (typeof service !== 'string' || service === '') {
      throw new TypeError('A TCP client needs the name of a service');
    }
    if ('host' in options || 'port' in options) {
      throw new TypeError('A TCP client takes its host and port from discovery; remove them');
    }
    const setup: BalancedTcpSetup = { service, options, runner: this.runner, clock: this.clock };
    return { customClass: BalancedTcpClient, options: setup };
  }
}
