import { expect, test } from 'vitest';
import { send } from '../support/http.js';
import { start } from '../support/start.js';

test('the example lists its routes and logs by name', async () => {
  const { printed } = start(process.execPath, ['examples/routes.js'], { PORT: '0' });
  const [, port] = await printed(/127\.0\.0\.1:(\d+)\/routes/);

  expect(JSON.parse((await send(port, '/routes.json')).text)[0]).toMatchObject({
    id: 'GET /shops/:shop/books/:isbn',
    handlers: ['log', 'metadata', 'getBook'],
    metadata: [{ owner: 'catalog' }],
  });
  expect((await send(port, '/routes')).text).toContain('<td>/shops/:shop/books/:isbn</td>');
  expect((await send(port, '/routes.md')).text).toContain('| GET | /shops/:shop/books/:isbn |');

  await send(port, '/shops/1/books/2');
  await send(port, '/.env');
  await printed(/^GET \/shops\/:shop\/books\/:isbn 200\nGET \(no route\) 404$/m);
});
