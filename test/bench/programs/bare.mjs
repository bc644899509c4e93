// An empty answer to anything. With `batched`, the answers of a turn leave together, as ours do.
import { createServer } from 'node:http';

const [port, mode] = process.argv.slice(2);
const waiting = [];
const flush = () => waiting.splice(0).forEach((response) => response.end());
const answer =
  mode === 'batched'
    ? (_request, response) => waiting.push(response) === 1 && setImmediate(flush)
    : (_request, response) => response.end();

createServer(answer).listen(Number(port), '127.0.0.1', () => console.log('Ready'));
