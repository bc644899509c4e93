// The least that a proxy on undici must do, on its fastest interface. Arguments: port, target.
// With `batched` after them, the answers of a turn leave together, as ours do.
import { createServer } from 'node:http';
import { Pool } from 'undici';

const [port, target, mode] = process.argv.slice(2);
const pool = new Pool(target);
const waiting = [];
const flush = () => waiting.splice(0).forEach((send) => send());

function endToEnd({ host: _host, connection: _connection, 'keep-alive': _keepAlive, ...others }) {
  return others;
}

const streaming = (response) => ({
  onRequestStart() {},
  onResponseStart: (_, status, its) => response.writeHead(status, endToEnd(its)),
  onResponseData(controller, chunk) {
    if (response.write(chunk)) return;
    controller.pause();
    response.once('drain', () => controller.resume());
  },
  onResponseEnd: () => response.end(),
  onResponseError: () => response.destroy(),
});

function batching(response) {
  const chunks = [];
  const send = () => response.end(chunks.length > 1 ? Buffer.concat(chunks) : chunks[0]);
  return {
    onRequestStart() {},
    onResponseStart: (_, status, its) => response.writeHead(status, endToEnd(its)),
    onResponseData: (_, chunk) => chunks.push(chunk),
    onResponseEnd: () => waiting.push(send) === 1 && setImmediate(flush),
    onResponseError: () => response.destroy(),
  };
}

const handlerFor = mode === 'batched' ? batching : streaming;

createServer((request, response) => {
  const { method, url, headers } = request;
  const body = headers['content-length'] ? request : null;
  pool.dispatch(
    { method, path: url.slice('/orders'.length), headers: endToEnd(headers), body },
    handlerFor(response),
  );
}).listen(Number(port), '127.0.0.1', () => console.log('Ready'));
