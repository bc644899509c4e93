import { firstValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { LoadBalancedHttpService, LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { startRegistry } from '../support/registry.js';

describe.each(ADAPTERS)('a balanced call on %s', (adapter) => {
  it('reaches an app that has registered, and fails by name once it has left', async () => {
    const { serviceUrl } = await startRegistry();
    const provider = await startClient(serviceUrl, {}, { adapter });
    const caller = await startClient(
      serviceUrl,
      { instance: { appname: 'shop' } },
      { adapter, host: { imports: [LoadBalancerModule] } },
    );
    const http = caller.app.get(LoadBalancedHttpService);
    const call = () => firstValueFrom(http.get('http://orders/actuator/health'));

    await expect.poll(() => caller.idsOf('orders')).toHaveLength(1);
    expect((await call()).data).toMatchObject({ status: 'UP' });

    await provider.close();
    await expect.poll(() => caller.idsOf('orders')).toHaveLength(0);
    await expect(call()).rejects.toMatchObject({ name: 'NoInstanceError', service: 'orders' });
  });
});
