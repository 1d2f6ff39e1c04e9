// Two workers serve the app. The primary adds up their metrics, on a port of its own.
import cluster from 'node:cluster';
import { once } from 'node:events';
import express from 'express';
import { clusterMetrics, prometheus } from 'traffic-counter/prometheus';

const app = express();

if (cluster.isPrimary) {
  const workers = [cluster.fork(), cluster.fork()];
  const [[address]] = await Promise.all(workers.map((worker) => once(worker, 'listening')));

  app.get('/metrics', clusterMetrics());
  const server = app.listen(Number(process.env.METRICS_PORT ?? 9991), '127.0.0.1', () => {
    console.log(`Try:     http://127.0.0.1:${address.port}/shops/1/books/2`);
    console.log(`Metrics: http://127.0.0.1:${server.address().port}/metrics`);
  });
} else {
  // A worker's own /metrics would show only its share.
  app.use(prometheus({ includeMethod: true, includePath: true, autoregister: false }));

  const books = express.Router();
  books.get('/:isbn', (req, res) => res.json({ isbn: req.params.isbn, worker: cluster.worker.id }));
  app.use('/shops/:shop/books', books);
  app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1');
}
