import { createReadStream, createWriteStream, openAsBlob } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { crc32 } from 'node:zlib';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import {
  FeignClient,
  FeignModule,
  GetMapping,
  PathVariable,
  PostMapping,
  PutMapping,
  remote,
  RequestBody,
  RequestPart,
} from '../../lib/feign/index.js';
import { instanceAt, startBalancer } from '../support/balancing.js';
import { startRegistry } from '../support/registry.js';
import { startQuickSpring } from './support/spring-scene.js';
import { buildSpring } from './support/spring.js';

const MB = 2 ** 20;
const BLOCK = Buffer.from(Array.from({ length: 256 }, (_, index) => index));

@FeignClient({ name: 'orders', path: '/files' })
class Files {
  @PostMapping()
  upload(
    @RequestPart('file') file: unknown,
    @RequestPart('item') item?: object,
    @RequestPart('note') note?: string,
  ): Promise<object> {
    return remote(file, item, note);
  }

  @PostMapping()
  submit(@RequestBody() form: FormData): Promise<object> {
    return remote(form);
  }

  @PutMapping()
  put(@RequestBody() body: unknown): Promise<object> {
    return remote(body);
  }

  @GetMapping('/{blocks}')
  read(@PathVariable('blocks') blocks: number): Promise<Buffer> {
    return remote(blocks);
  }

  @GetMapping('/{blocks}', { responseType: 'stream' })
  download(@PathVariable('blocks') blocks: number): Promise<Readable> {
    return remote(blocks);
  }
}

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc') as () => void;

function heldMemory() {
  // The second collection waits for the first one's buffers to be freed.
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

async function inFlatMemory<T>(what: string, transfer: () => Promise<T>) {
  const before = heldMemory();
  let peak = before;
  const sample = () => {
    peak = Math.max(peak, heldMemory());
    timer = setTimeout(sample, 200);
  };
  let timer = setTimeout(sample, 50);
  const result = await transfer().finally(() => clearTimeout(timer));
  expect.soft((peak - before) / MB, what).toBeLessThan(20);
  return result;
}

beforeAll(() => buildSpring('client-5'));

it('exchanges files with a Spring controller, 100 MB in flat memory', async () => {
  const args = ['file', 'request'].map((it) => `--spring.servlet.multipart.max-${it}-size=200MB`);
  const spring = await startQuickSpring((await startRegistry()).serviceUrl, { args });
  const imports = [FeignModule.forFeature({ clients: [Files] })];
  const files = (await startBalancer([instanceAt('a', spring.port)], { imports })).app.get(Files);

  expect(await files.read(1)).toEqual(BLOCK);
  const [file, note] = [new File([BLOCK], 'grün.pdf'), '中\n'];
  const small = { name: 'grün.pdf', crc: crc32(BLOCK), note };
  expect(await files.upload(file, { id: 1541815603606036481n }, note)).toEqual({
    ...small,
    item: { id: '1541815603606036481' },
  });
  const form = new FormData();
  form.set('file', file);
  form.set('note', note);
  expect(await files.submit(form)).toMatchObject(small);

  const folder = await mkdtemp(join(tmpdir(), 'feign-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, 'large.pdf');
  await inFlatMemory('download', async () =>
    pipeline(await files.download((100 * MB) / BLOCK.length), createWriteStream(path)),
  );
  let crc = 0;
  for (let count = 0; count < 100; count++) crc = crc32(Buffer.alloc(MB, BLOCK), crc);
  for (const [what, send] of Object.entries({
    'a stream': () => files.put(createReadStream(path)),
    'a stream as a part': () => files.upload(createReadStream(path)),
    'a Blob as a part': async () => files.upload(await openAsBlob(path)),
  })) {
    expect(await inFlatMemory(what, send)).toMatchObject({ crc });
  }
});
