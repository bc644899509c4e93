// The least that a proxy on undici must do, on its fastest interface. Arguments: port, target.
import { createServer } from 'node:http';
import { Pool } from 'undici';

const pool = new Pool(process.argv[3]);

function endToEnd({ host: _host, connection: _connection, 'keep-alive': _keepAlive, ...others }) {
  return others;
}

createServer((request, response) => {
  const { method, url, headers } = request;
  const body = headers['content-length'] ? request : null;
  pool.dispatch(
    { method, path: url.slice('/orders'.length), headers: endToEnd(headers), body },
    {
      onRequestStart() {},
      onResponseStart: (_, status, its) => response.writeHead(status, endToEnd(its)),
      onResponseData(controller, chunk) {
        if (response.write(chunk)) return;
        controller.pause();
        response.once('drain', () => controller.resume());
      },
      onResponseEnd: () => response.end(),
      onResponseError: () => response.destroy(),
    },
  );
}).listen(Number(process.argv[2]), '127.0.0.1', () => console.log('Ready'));
