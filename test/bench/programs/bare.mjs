// The most that node:http can do: an empty answer to anything.
import { createServer } from 'node:http';

createServer((_request, response) => response.end()).listen(
  Number(process.argv[2]),
  '127.0.0.1',
  () => console.log('Ready'),
);
