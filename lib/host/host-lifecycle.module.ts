import {
  Injectable,
  Logger,
  Module,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';

export interface OutermostHooks {
  /** Runs after every module's `onModuleInit`. */
  afterInit(): void;
  /** Runs after every module's `onApplicationBootstrap`. */
  afterBootstrap(): Promise<void>;
  /** Runs before any module is destroyed, so the app can still serve requests. */
  beforeShutdown(): Promise<void>;
}

/** Runs hooks around those of all the app's modules. */
@Injectable()
export class HostLifecycle implements OnModuleInit, OnApplicationBootstrap, OnModuleDestroy {
  private readonly hooks: OutermostHooks[] = [];
  private hasInitialised = false;

  constructor(modules: ModulesContainer) {
    // Nest orders hooks by a module's distance from the root, and has no public way to change that.
    for (const module of modules.values()) {
      if (module.metatype === OutermostModule) Reflect.set(module, 'distance', -1);
    }
  }

  /** Call it from a constructor. */
  add(hooks: OutermostHooks): void {
    this.hooks.push(hooks);
  }

  /** Call it from the `onModuleInit` of a module that Nest would normally initialise later. */
  checkOrder(): void {
    if (!this.hasInitialised) return;
    new Logger('Eureka').warn(
      'This version of Nest does not order hooks by Module.distance, so your modules may be ' +
        'destroyed while the app still drains. Upgrade nest-cloud-eureka',
    );
  }

  onModuleInit(): void {
    this.hasInitialised = true;
    for (const hooks of this.hooks) hooks.afterInit();
  }

  async onApplicationBootstrap(): Promise<void> {
    for (const hooks of this.hooks) await hooks.afterBootstrap();
  }

  async onModuleDestroy(): Promise<void> {
    for (const hooks of this.hooks) await hooks.beforeShutdown();
  }
}

@Module({ providers: [HostLifecycle], exports: [HostLifecycle] })
class OutermostModule {}

/** Provides `HostLifecycle`. As the importer of its module, it can tell if the order took effect. */
@Module({ imports: [OutermostModule], exports: [OutermostModule] })
export class HostLifecycleModule implements OnModuleInit {
  private hasChecked = false;

  constructor(private readonly lifecycle: HostLifecycle) {}

  onModuleInit(): void {
    // In Nest 11, a microservice's `init()` runs the hooks twice.
    if (!this.hasChecked) this.lifecycle.checkOrder();
    this.hasChecked = true;
  }
}
