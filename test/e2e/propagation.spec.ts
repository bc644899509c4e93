import { once } from 'node:events';
import { Agent, type IncomingMessage } from 'node:http';
import { Controller, Get, Inject } from '@nestjs/common';
import { describe, expect, it, onTestFinished } from 'vitest';
import { FeignClient, FeignModule, GetMapping, remote } from '../../lib/feign/index.js';
import { ADAPTERS } from '../support/apps.js';
import { instanceAt, startProvider } from '../support/balancing.js';
import { answerOf, type GatewaySetup, open } from '../support/gateway-scene.js';
import { settingsFile } from '../support/refresh.js';
import { LB, OrdersClient, reached, startRouting } from '../support/routing-scene.js';

const ON = {
  [`${LB}.propagation.hint`]: true,
  [`${LB}.propagation.headers`]: 'Authorization, X-Api-Key',
};
const LOGIN = { authorization: 'Bearer one', 'x-api-key': 'key' };

@FeignClient({ name: 'partner', url: '${partner.url}' })
class PartnerClient {
  @GetMapping('/x')
  get(): Promise<unknown> {
    return remote();
  }
}

describe.each(ADAPTERS)('passing headers on, on %s', (adapter) => {
  const start = ({ properties, ...setup }: GatewaySetup = {}) =>
    startRouting({ adapter, properties: { ...ON, ...properties }, ...setup }, { allowHints: true });

  it('keeps a hint and the chosen headers through a chain of services', async () => {
    const [edge, middle] = [await start(), await start()];
    edge.services.set('middle', [instanceAt('middle', middle.port)]);
    const headers = { ...LOGIN, 'x-sc-lb-hint': 'canary', 'x-other': '1' };
    const path = '/own/http?url=http://middle/own/http';
    expect(await reached(async () => (await edge.call(path, { headers })).text)).toBe('c');
    expect(middle.received()[0]).toMatchObject({ ...LOGIN, 'x-sc-lb-hint': 'canary' });
    expect(middle.received()[0]).not.toHaveProperty('x-other');
  });

  it.each(['application/json', 'application/x-own'])(
    'survives the parser of a late %s body, and keeps requests apart',
    async (type) => {
      // Like multer, it goes on from the body's own events.
      const parser = (request: IncomingMessage, _: unknown, next: () => void) =>
        request.headers['content-type'] === 'application/x-own'
          ? request.resume().once('end', () => {
              delete request.headers['content-type'];
              delete request.headers['transfer-encoding'];
              next();
            })
          : next();
      const { app, port, received, call } = await start({ prepare: (its) => its.use(parser) });
      const agent = new Agent({ keepAlive: true });
      onTestFinished(() => agent.destroy());
      const uploads = [];
      for (const authorization of ['one', 'two']) {
        const headers = { authorization, 'content-type': type };
        const upload = open(port, '/own/feign', { method: 'POST', headers, agent });
        upload.write('{');
        await once(app.getHttpServer(), 'request');
        uploads.push(upload);
      }
      for (const upload of uploads) await once((await answerOf(upload.end('}'))).resume(), 'end');
      await call('/own/http', { agent });
      const seen = received().map(({ authorization }) => String(authorization));
      expect(seen.sort()).toEqual(['one', 'two', 'undefined']);
    },
  );

  it("gives nothing to work that outlasts the answer, and yields to a call's own header", async () => {
    let wake = () => {};
    let later: Promise<unknown> | undefined;
    @Controller('jobs')
    class Jobs {
      constructor(@Inject(OrdersClient) private readonly orders: OrdersClient) {}

      @Get()
      async start() {
        later = new Promise<void>((resolve) => (wake = resolve)).then(() => this.orders.get());
        await this.orders.get({ Authorization: 'own' });
      }
    }
    const { call, received } = await start({ controllers: [Jobs] });
    await call('/jobs', { headers: LOGIN });
    wake();
    await later;
    const seen = received().map(
      (headers) => `${headers.authorization} ${String(headers['x-api-key'])}`,
    );
    expect(seen.sort()).toEqual(['own key', 'undefined undefined']);
  });

  it('keeps them from other origins, fixed addresses and services that opt out', async () => {
    const outside = await startProvider('outside');
    const address = `http://127.0.0.1:${outside.port}`;
    const mover = await startProvider('mover', ({ url }, answer) =>
      answer.writeHead(302, { location: url === '/x' ? '/y' : `${address}/moved` }).end(),
    );
    @Controller('partner')
    class Partner {
      constructor(@Inject(PartnerClient) private readonly partner: PartnerClient) {}

      @Get()
      async get() {
        await this.partner.get();
      }
    }
    const { call, services } = await start({
      imports: [FeignModule.forFeature({ clients: [PartnerClient] })],
      controllers: [Partner],
      properties: {
        'partner.url': address,
        'listed.ribbon.listOfServers': address,
        'trusted.ribbon.listOfServers': address,
        [`${LB}.clients.trusted.propagation.headers`]: 'X-Api-Key',
        [`${LB}.clients.shy.propagation.enabled`]: false,
      },
    });
    services.set('mover', [mover.instance]).set('shy', [outside.instance]);
    await call('/partner', { headers: LOGIN });
    for (const service of ['mover', 'listed', 'shy', 'trusted']) {
      await call(`/own/http?url=http://${service}/x`, { headers: LOGIN });
    }
    const secrets = ({ requests }: typeof mover) =>
      requests.map(({ headers }) => Object.keys(LOGIN).filter((name) => name in headers).length);
    expect(secrets(mover)).toEqual([2, 2]);
    expect(secrets(outside)).toEqual([0, 0, 0, 0, 1]);
  });

  it('tracks no request until a refresh turns it on', async () => {
    const file = settingsFile();
    const scene = await startRouting({ adapter, directory: file.directory });
    const arrival = once(scene.app.getHttpServer(), 'request');
    await scene.call('/own/http', { headers: LOGIN });
    expect(Object.hasOwn((await arrival)[0], 'emit')).toBe(false);
    await file.refresh(scene, ON);
    await scene.call('/own/http', { headers: LOGIN });
    const seen = scene.received().map(({ authorization }) => String(authorization));
    expect(seen.sort()).toEqual([LOGIN.authorization, 'undefined']);
  });
});
