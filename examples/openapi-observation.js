// Documents an app that has no annotations, from its traffic and a Markdown file.
import { fileURLToPath } from 'node:url';
import express from 'express';
import { CountAll, MemoryStore, Setup, TimeUnit } from 'traffic-counter';
import { openapi } from 'traffic-counter/openapi';

// With a MongoDB `Db` here, shapes outlive the process and are shared with others.
await Setup(new MemoryStore());

const oapi = openapi(
  { info: { title: 'Notes', version: '1.0.0' } },
  {
    observe: true,
    traffic: true,
    descriptions: fileURLToPath(new URL('openapi-observation.md', import.meta.url)),
  },
);

const notes = [];
const app = express();
app.use(CountAll(TimeUnit.Day, 30, app), oapi, express.json());
app.use('/docs', oapi.swaggerui);

app.get('/notes', (req, res) => res.json(notes.slice(0, Number(req.query.limit ?? 20))));

app.post('/notes', (req, res) => {
  if (!req.body?.text) return res.status(400).json({ error: 'A note needs a text.' });
  notes.push({ id: notes.length + 1, text: req.body.text, createdAt: new Date() });
  res.status(201).json(notes.at(-1));
});

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', async () => {
  const url = `http://127.0.0.1:${server.address().port}`;
  // Some traffic to learn from.
  const headers = { 'content-type': 'application/json' };
  for (const body of ['{"text":"Water the plants"}', '{}'])
    await fetch(`${url}/notes`, { method: 'POST', headers, body });
  await fetch(`${url}/notes?limit=5`);
  console.log(`${url}/docs\n${url}/openapi.json\n${url}/openapi.md`);
});
