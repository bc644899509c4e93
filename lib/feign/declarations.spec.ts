import { Module, type Type } from '@nestjs/common';
import { expect, it } from 'vitest';
import { startClient } from '../../test/support/clients.js';
import { HystrixCommand } from '../hystrix/index.js';
import {
  EnableFeignClients,
  FeignClient,
  type FeignClientOptions,
  GetMapping,
  PathVariable,
  PostMapping,
  remote,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
} from './index.js';

function start(client: Type<object>) {
  @Module({})
  @EnableFeignClients({ clients: [client] })
  class Host {}
  const options = { client: { enabled: false } };
  return startClient('http://127.0.0.1:1/eureka/', options, { host: { imports: [Host] } });
}

function declare(
  mappings: ReturnType<typeof GetMapping>[],
  parameters: ParameterDecorator[],
  options: Partial<FeignClientOptions> = {},
) {
  class Items {
    find(id: string): Promise<string> {
      return remote(id);
    }
  }
  const { prototype } = Items;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'find')!;
  parameters.forEach((decorate, index) => decorate(prototype, 'find', index));
  for (const decorate of mappings) decorate(prototype, 'find', descriptor);
  Object.defineProperty(prototype, 'find', descriptor);
  FeignClient<never>({ name: 'stock', ...options } as FeignClientOptions<never>)(Items);
  return Items;
}

const [get, id] = [GetMapping('/{id}'), PathVariable('id')];

it.each([
  [/Items.find: parameter 1 needs/, declare([get], [])],
  [/Items.find: \{id\} needs/, declare([get], [RequestParam('id')])],
  [/Items.find: the path has no \{id\}/, declare([GetMapping()], [id])],
  [/Items.find: .*variables like \{id\}/, declare([GetMapping('/:id')], [id])],
  [/Items.find: .*exactly one mapping/, declare([], [id])],
  [/Items.find: .*exactly one mapping/, declare([get, get], [id])],
  [/Items.find: a GET has no/, declare([GetMapping()], [RequestBody()])],
  [/Items.find: .*more than one/, declare([PostMapping()], [RequestBody(), RequestBody()])],
  [/Items.find: the header "a b"/, declare([GetMapping()], [RequestHeader('a b')])],
  [/Items.find: .*@HystrixCommand/, declare([get, HystrixCommand()], [id])],
  [/Items.find: a GET has no @RequestPart/, declare([GetMapping()], [RequestPart('a')])],
  [/Items.find: it has both/, declare([PostMapping()], [RequestPart('a'), RequestBody()])],
  [/Items has no method/, declare([], [])],
  [/Items: name must/, declare([get], [id], { name: 'http://stock' })],
  [/Items: url must/, declare([get], [id], { url: 'ftp://127.0.0.1' })],
  [/Items: .*no.such.key/, declare([get], [id], { url: '${no.such.key}' })],
])('stops the start with %s', async (message, client) => {
  await expect(start(client)).rejects.toThrow(message);
});

it('explains a client that was not injected', async () => {
  await expect(new (declare([get], [id]))().find('1')).rejects.toThrow('@EnableFeignClients');
});
