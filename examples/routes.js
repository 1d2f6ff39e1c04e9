// Lists an app's routes at /routes, /routes.md and /routes.json, and logs each request by route.
import express from 'express';
import {
  listRoutes,
  renderRoutesAsHtml,
  renderRoutesAsMarkdown,
  routeName,
  withMetadata,
} from 'traffic-counter/routes';

const app = express();

app.use(function log(req, res, next) {
  res.on('finish', () => console.log(req.method, routeName(req), res.statusCode));
  next();
});

const books = express.Router();
books.get('/:isbn', withMetadata({ owner: 'catalog' }), function getBook(req, res) {
  res.json({ isbn: req.params.isbn });
});
app.use('/shops/:shop/books', books);

app.get('/routes', (_req, res) => res.send(renderRoutesAsHtml(listRoutes(app), { title: 'Shop' })));
app.get('/routes.md', (_req, res) => res.type('md').send(renderRoutesAsMarkdown(listRoutes(app))));
app.get('/routes.json', (_req, res) => res.json(listRoutes(app)));

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`Routes: http://127.0.0.1:${server.address().port}/routes`);
});
