// The petstore after a year in which nobody updated its document. Monitor mode refuses nothing.
// Try /v1/pets, /v1/pets/9 and /v1/animals, and then /drift.
import express from 'express';
import { CountAll, MemoryStore, Setup, TimeUnit } from 'traffic-counter';
import { driftReport, validate } from 'traffic-counter/openapi';

await Setup(new MemoryStore());

// A violation: ids have become strings.
const pets = [{ id: 'p1', name: 'Miso', species: 'cat' }];

const app = express();
const validator = validate(new URL('openapi.yaml', import.meta.url), { mode: 'monitor' });
app.use(CountAll(TimeUnit.Hour, 24, app), express.json(), validator);

app.get('/v1/pets', (_req, res) => res.json(pets));

app.post('/v1/pets', (req, res) => {
  pets.push({ ...req.body, id: `p${pets.length + 1}` });
  res.status(201).json(pets.at(-1));
});

app.get('/v1/pets/:id', (req, res) => {
  const pet = pets.find(({ id }) => id === req.params.id);
  if (pet) res.json(pet);
  // An undocumented status.
  else res.status(410).json({ code: 'GONE' });
});

// An undocumented route, in place of DELETE /v1/pets/:id, which is now a missing operation.
app.post('/v1/pets/:id/adopt', (_req, res) => res.sendStatus(204));

// A deprecated operation.
app.get('/v1/animals', (_req, res) => res.json([]));

app.get('/drift', async (_req, res) => res.json(await driftReport(validator, { app })));

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/v1/pets`);
});
