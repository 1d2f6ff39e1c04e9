// Posts alerts to a webhook. Without WEBHOOK_URL it posts to a route of its own, and prints them.
// It fails its own requests, so the first alert comes once a minute is complete.
import express from 'express';
import TrafficCounter, {
  CountAll,
  Event,
  MemoryStore,
  Setup,
  TimeUnit,
  Watch,
} from 'traffic-counter';

await Setup(new MemoryStore());

const app = express();
app.use(CountAll(TimeUnit.Minute, 60, app));
app.post('/charge', (_req, res) => res.sendStatus(503));
app.post('/webhook', express.json(), (req, res) => {
  console.log('The webhook received:', req.body.text);
  res.end();
});

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  const url = `http://127.0.0.1:${server.address().port}`;
  console.log(`Listening on ${url}. An alert follows within two minutes.`);

  Watch({ Name: 'Charges fail', Path: '/charge', TimeUnit: TimeUnit.Minute, ErrorRate: 0.05 });
  Watch({ Name: 'No traffic', TimeUnit: TimeUnit.Minute, Length: 5, Silent: true });

  TrafficCounter.on(Event.Alert, async (alert) => {
    const reply = await fetch(process.env.WEBHOOK_URL ?? `${url}/webhook`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ text: `${alert.Name}: ${alert.State}`, alert }),
      signal: AbortSignal.timeout(10_000),
    });
    if (!reply.ok) console.error(`The webhook answered ${reply.status}.`);
  });

  setInterval(() => fetch(`${url}/charge`, { method: 'POST' }).then((reply) => reply.text()), 500);
});
