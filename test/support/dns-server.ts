import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

const HEADER_BYTES = 12;
const NO_SUCH_NAME = 3;

/** Answers TXT queries on loopback, and forwards nothing. A record is a list of strings. */
export async function startDns(records: Record<string, string[][] | undefined>) {
  const socket = createSocket('udp4');
  const asked: string[] = [];
  socket.on('message', (query, from) => {
    const labels: string[] = [];
    let at = HEADER_BYTES;
    for (; query[at]; at += query[at]! + 1) {
      labels.push(query.toString('latin1', at + 1, at + 1 + query[at]!));
    }
    const name = labels.join('.').toLowerCase();
    asked.push(name);
    const answers = (records[name] ?? []).map((strings) => {
      const data = strings.flatMap((text) => [text.length, ...Buffer.from(text)]);
      const nameTypeClassTtl = [0xc0, HEADER_BYTES, 0, 16, 0, 1, 0, 0, 0, 0];
      return Buffer.from([...nameTypeClassTtl, data.length >> 8, data.length & 255, ...data]);
    });
    const code = records[name] ? 0 : NO_SUCH_NAME;
    const header = [query[0]!, query[1]!, 0x85, 0x80 | code, 0, 1, 0, answers.length, 0, 0, 0, 0];
    const question = query.subarray(HEADER_BYTES, at + 5);
    socket.send([Buffer.from(header), question, ...answers], from.port, from.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return { records, asked, address: `127.0.0.1:${socket.address().port}` };
}

/** Client options that find registries under `eureka.test`, by asking only that server. */
export const viaDns = (server: string, port: number) => ({
  serviceUrl: {},
  useDnsForFetchingServiceUrls: true,
  region: 'eu-west-1',
  eurekaServerDnsName: 'eureka.test',
  eurekaServerPort: port,
  dns: { servers: server },
});
