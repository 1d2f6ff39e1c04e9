// Describes routes where they are declared, checks requests, and serves two docs pages.
import express from 'express';
import helmet from 'helmet';
import { openapi } from 'traffic-counter/openapi';
import { z } from 'zod';

const oapi = openapi({ openapi: '3.1.0', info: { title: 'Library', version: '1.0.0' } });
const json = (schema) => ({ content: { 'application/json': { schema } } });

const NewBook = z.object({ title: z.string().min(1), year: z.int().optional() });
const Book = oapi.schema('Book', NewBook.extend({ id: z.int() }));
const books = [];

const app = express();
app.use(helmet(), express.json(), oapi);
app.use('/docs', oapi.swaggerui);
app.use('/redoc', oapi.redoc);

app.use('/books', oapi.path({ tags: ['Books'] }));

app.get(
  '/books',
  oapi.path({
    summary: 'List the books',
    responses: { 200: json({ type: 'array', items: Book }) },
  }),
  (_req, res) => res.json(books),
);

app.post(
  '/books',
  oapi.validPath({
    summary: 'Add a book',
    requestBody: { required: true, ...json(NewBook) },
    responses: { 201: json(Book), 400: {} },
  }),
  (req, res) => {
    books.push({ ...req.body, id: books.length + 1 });
    res.status(201).json(books.at(-1));
  },
);

app.get(
  '/books/:id',
  oapi.path({ summary: 'Get a book', responses: { 200: json(Book), 404: {} } }),
  (req, res) => {
    const book = books.find(({ id }) => String(id) === req.params.id);
    if (book) res.json(book);
    else res.sendStatus(404);
  },
);

// A route without an annotation is in the document too.
app.get('/health', (_req, res) => res.send('ok'));

app.use((error, _req, res, next) => {
  if (error.status === 400) res.status(400).json({ error: error.message });
  else next(error);
});

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  const url = `http://127.0.0.1:${server.address().port}`;
  console.log(`${url}/docs\n${url}/redoc\n${url}/openapi.json`);
});
