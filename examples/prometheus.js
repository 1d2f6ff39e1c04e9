// Times requests by route, and serves the result to Prometheus at /metrics. Needs no MongoDB.
import express from 'express';
import prometheus from 'traffic-counter/prometheus';

const app = express();
app.use(prometheus({ includeMethod: true, includePath: true }));

const books = express.Router();
books.get('/:isbn', (req, res) => res.json({ isbn: req.params.isbn }));
app.use('/shops/:shop/books', books);

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  const url = `http://127.0.0.1:${server.address().port}`;
  console.log(`Try:     ${url}/shops/1/books/2\nMetrics: ${url}/metrics`);
});
