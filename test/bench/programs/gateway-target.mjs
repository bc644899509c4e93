// Answers `/items/7` with 1 kB of JSON.
import { createServer } from 'node:http';

const body = Buffer.from(JSON.stringify({ id: 7, text: 'x'.repeat(982) }));
const headers = { 'content-type': 'application/json', 'content-length': body.length };
const server = createServer({ keepAliveTimeout: 600_000 }, ({ url }, response) => {
  response.writeHead(url === '/items/7' ? 200 : 404, headers).end(body);
});
server.listen(Number(process.argv[2]), '127.0.0.1', () => console.log('Ready'));
