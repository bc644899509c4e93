import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setInterval as every } from 'node:timers/promises';
import { expect, it } from 'vitest';
import {
  FeignClient,
  FeignModule,
  GetMapping,
  PostMapping,
  PutMapping,
  remote,
  RequestBody,
  RequestPart,
  RequestSignal,
  type ResponseEntity,
} from '../../lib/feign/index.js';
import {
  type BalancerSetup,
  FIRST,
  instanceAt,
  startBalancer,
  startProvider,
} from '../support/balancing.js';
import { FakeClock } from '../support/fake-clock.js';
import { freePort } from '../support/ports.js';

class Methods {
  @PutMapping('/', { responseEntity: true, responseType: 'bytes' })
  put(@RequestBody() body: unknown, @RequestSignal() signal?: AbortSignal): Promise<unknown> {
    return remote(body, signal);
  }

  @PostMapping('/')
  form(@RequestPart('file') file: unknown, @RequestPart('note') note?: unknown): Promise<unknown> {
    return remote(file, note);
  }

  @GetMapping('/', { responseType: 'stream', responseEntity: true })
  get(@RequestSignal() signal?: AbortSignal): Promise<ResponseEntity<Readable>> {
    return remote(signal);
  }
}

class Fallbacks {
  create() {
    return { put: async () => 'fallback', form: async () => 'fallback' };
  }
}

@FeignClient('orders')
class Plain extends Methods {}

@FeignClient({ name: 'orders', fallbackFactory: Fallbacks })
class Guarded extends Methods {}

async function start(answer: (response: ServerResponse) => unknown, setup: BalancerSetup = {}) {
  const responses: ServerResponse[] = [];
  const provider = await startProvider('a', (_, response) => {
    responses.push(response);
    answer(response);
  });
  const imports = [FeignModule.forFeature({ clients: [Plain, Guarded] })];
  const { app, services } = await startBalancer([provider.instance], { ...setup, imports });
  return { ...provider, responses, services, plain: app.get(Plain), guarded: app.get(Guarded) };
}

it('sends each kind of upload, and gives the status and headers', async () => {
  const { plain, requests } = await start((it) => it.writeHead(201, { etag: '7' }).end('ok'));
  for (const body of [Readable.from(['a', 'b']), new Blob(['ab']), new Blob(['ab']).stream()]) {
    const entity = (await plain.put(body)) as ResponseEntity<Buffer>;
    expect([entity.status, entity.headers.get('etag'), entity.body]).toEqual([
      201,
      '7',
      Buffer.from('ok'),
    ]);
    expect(requests.at(-1)).toMatchObject({
      body: 'ab',
      headers: { 'content-type': 'application/octet-stream' },
    });
  }
});

it('sends parts whose names and text stay data', async () => {
  const { plain, requests } = await start((it) => it.end());
  const multer = { buffer: Buffer.from('b'), originalname: 'b"\r\n.txt', mimetype: 'text/csv' };
  await plain.form([new File(['a'], 'a.txt'), multer, Readable.from(['c'])], 'x\ny');
  const { body, headers } = requests[0]!;
  const form = await new Response(body, {
    headers: { 'content-type': headers['content-type']! },
  }).formData();
  const files = (form.getAll('file') as File[]).map(async (file) => [file.name, await file.text()]);
  expect(await Promise.all(files)).toEqual([
    ['a.txt', 'a'],
    [multer.originalname, 'b'],
    ['file', 'c'],
  ]);
  expect(form.get('note')).toBe('x\ny');
});

it('retries a Blob, but neither a stream nor a form that holds one', async () => {
  const options = { setAside: { enabled: false } };
  const { plain, services, instance, requests } = await start((it) => it.end(), {
    ...FIRST,
    options,
  });
  services.set('orders', [instanceAt('dead', await freePort()), instance]);
  await plain.form(new Blob(['again']));
  for (const method of ['put', 'form'] as const) {
    const stream = new PassThrough();
    await expect(plain[method](stream)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    expect(stream.destroyed).toBe(true);
    await expect(plain[method](stream)).rejects.toThrow('already been read');
  }
  expect(requests.map(({ body }) => body)).toEqual([expect.stringContaining('again')]);
});

it("holds neither an abort nor a stream's failure against the service", async () => {
  const properties = { 'hystrix.command.default.circuitBreaker.requestVolumeThreshold': 1 };
  const { guarded, responses, server } = await start(() => {}, { properties });
  const reset = Object.assign(new Error('the uploader left'), { code: 'ECONNRESET' });
  for (const method of ['put', 'form', 'put'] as const) {
    const stream = new PassThrough();
    stream.write('half');
    server.once('request', () => stream.destroy(reset));
    await expect(guarded[method](stream)).rejects.toBe(reset);
  }
  const caller = new AbortController();
  const call = guarded.put('a', caller.signal).catch((error) => error);
  await expect.poll(() => responses).toHaveLength(1);
  caller.abort(reset);
  expect(await call).toBe(reset);
  await expect.poll(() => responses[0]!.destroyed).toBe(true);
  await expect(guarded.put('a', caller.signal)).rejects.toBe(reset);
});

it('lets an upload outlast the read time-out while it moves', async () => {
  const { plain, requests } = await start((it) => it.end(), { options: { readTimeout: 400 } });
  await plain.put(Readable.from(every(20, 'x')).take(30));
  expect(requests[0]!.body).toHaveLength(30);
});

it('times a streamed answer only while it is awaited, and not by the breaker', async () => {
  const clock = new FakeClock();
  const { guarded, responses } = await start((it) => it.write('a'), {
    clock,
    options: { readTimeout: 5000 },
  });
  const { body } = await guarded.get();
  clock.advance(60_000);
  expect(String(await once(body, 'data'))).toBe('a');
  const failure = text(body).catch((error) => error);
  await expect.poll(() => (clock.advance(5000), responses[0]!.destroyed)).toBe(true);
  expect(await failure).toMatchObject({ name: 'FeignError', code: 'ETIMEDOUT' });
});

it('ends a streamed answer from either side', async () => {
  const { guarded, responses } = await start((it) => it.write('a'));
  const caller = new AbortController();
  const [aborted, dropped, cut] = [
    await guarded.get(caller.signal),
    await guarded.get(),
    await guarded.get(),
  ];
  caller.abort(new Error('enough'));
  dropped.body.destroy();
  responses[2]!.destroy();
  await expect.poll(() => responses.every(({ destroyed }) => destroyed)).toBe(true);
  await expect(text(aborted.body)).rejects.toThrow('enough');
  await expect(text(cut.body)).rejects.toMatchObject({ name: 'FeignError', code: 'ECONNRESET' });
});

it("reads an error's body where a stream was asked for", async () => {
  const { plain } = await start((it) => it.writeHead(404).end('gone'));
  await expect(plain.get()).rejects.toMatchObject({ status: 404, content: 'gone' });
});
