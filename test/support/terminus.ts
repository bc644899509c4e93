import { type CanActivate, Controller, Get, UseGuards } from '@nestjs/common';
import { HealthCheck, HealthCheckService, TerminusModule } from '@nestjs/terminus';

/** An app whose Terminus route at `path` has one indicator, `db`, which the test controls. */
export function terminusApp(path: string) {
  const state = { isUp: true, isAllowed: true, runs: 0, gate: Promise.resolve() };
  const guard: CanActivate = { canActivate: () => state.isAllowed };

  @Controller(path)
  class HealthController {
    constructor(private readonly health: HealthCheckService) {}

    @Get()
    @HealthCheck()
    @UseGuards(guard)
    async check() {
      state.runs++;
      await state.gate;
      return this.health.check([() => ({ db: { status: state.isUp ? 'up' : 'down', pool: 3 } })]);
    }
  }
  return { state, host: { imports: [TerminusModule], controllers: [HealthController] } };
}
