import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { EurekaEvents, type HostEmitter } from '../common/eureka-events.js';
import { HostProviders } from './host-providers.js';

interface EmitterReadiness {
  waitUntilReady(): Promise<void>;
}

/** Passes our events on to `@nestjs/event-emitter`, where the app has it. */
@Injectable()
export class EventEmitterBridge implements OnModuleInit {
  constructor(
    private readonly host: HostProviders,
    private readonly events: EurekaEvents,
  ) {}

  onModuleInit(): void {
    const { host } = this;
    if (!host.findNamed('EventEmitterModule')) return;
    const emitter = host.findNamed('EventEmitter') ?? host.findNamed('EventEmitter2');
    const readiness = host.findNamed('EventEmitterReadinessWatcher');
    if (emitter && readiness) {
      const ready = (readiness as EmitterReadiness).waitUntilReady();
      this.events.forwardTo(emitter as HostEmitter, ready);
    } else {
      new Logger('EurekaEvents').warn(
        '@OnEvent methods get no Eureka events: the app lacks EventEmitterModule.forRoot(), or this version of @nestjs/event-emitter is not supported. Use EurekaEvents.on() instead',
      );
    }
  }
}
