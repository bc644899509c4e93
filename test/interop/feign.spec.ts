import { beforeAll, expect, it } from 'vitest';
import {
  FeignClient,
  FeignModule,
  GetMapping,
  PathVariable,
  PostMapping,
  remote,
  RequestBody,
  RequestParam,
} from '../../lib/feign/index.js';
import { startClient } from '../support/clients.js';
import { startRegistry } from '../support/registry.js';
import { startQuickSpring } from './support/spring-scene.js';
import { buildSpring } from './support/spring.js';

@FeignClient('stock')
class StockClient {
  @GetMapping('/items/{id}')
  find(@PathVariable('id') id: string, @RequestParam('tag') tags?: string[]): Promise<object> {
    return remote(id, tags);
  }

  @PostMapping('/items')
  create(@RequestBody() item?: object): Promise<object> {
    return remote(item);
  }

  /** Spring answers with a String. */
  @GetMapping('/probe/call')
  relay(@RequestParam('url') url: string): Promise<string> {
    return remote(url);
  }
}

beforeAll(() => buildSpring('client-5'));

it('calls a Spring service by name', async () => {
  const registry = await startRegistry();
  await startQuickSpring(registry.serviceUrl, { name: 'stock' });
  const { app, idsOf } = await startClient(
    registry.serviceUrl,
    { client: { registerWithEureka: false, registryFetchIntervalSeconds: 1 } },
    { host: { imports: [FeignModule.forFeature({ clients: [StockClient] })] } },
  );
  await expect.poll(() => idsOf('stock')).toHaveLength(1);
  const stock = app.get(StockClient);

  const [id, tag] = ['a b+c;d?e#中%', ['x&y=z', '1 + 1', '../\r\n']];
  expect(await stock.find(id, tag)).toEqual({ id, query: { tag } });
  expect(await stock.find('7')).toEqual({ id: '7', query: {} });
  const item = { name: 'Tee "grün"', sizes: [1, 2] };
  expect(await stock.create(item)).toEqual({ created: item });
  await expect(stock.create()).rejects.toMatchObject({ name: 'FeignError', status: 400 });
  await expect.poll(() => stock.relay('http://stock/items/7')).toBeTypeOf('string');
});
