// A petstore that keeps to its OpenAPI document, and refuses requests that do not.
// Try /v1/pets?limit=0, and then /drift.
import express from 'express';
import { CountAll, MemoryStore, Setup, TimeUnit } from 'traffic-counter';
import { driftReport, validate } from 'traffic-counter/openapi';

await Setup(new MemoryStore());

const pets = new Map([[1, { id: 1, name: 'Miso', species: 'cat' }]]);
let lastId = 1;

const app = express();
const validator = validate(new URL('openapi.yaml', import.meta.url), { coerce: true });
app.use(CountAll(TimeUnit.Hour, 24, app), express.json(), validator);

app.get('/v1/pets', (req, res) => {
  const { species, limit } = req.query;
  const wanted = [...pets.values()].filter((pet) => species?.includes(pet.species) ?? true);
  res.json(wanted.slice(0, limit));
});

app.post('/v1/pets', (req, res) => {
  const pet = { id: ++lastId, ...req.body };
  pets.set(pet.id, pet);
  res.status(201).json(pet);
});

app.get('/v1/pets/:id', (req, res) => {
  const pet = pets.get(req.params.id);
  if (pet) res.json(pet);
  else res.status(404).json({ code: 'NO_SUCH_PET' });
});

app.delete('/v1/pets/:id', (req, res) => {
  pets.delete(req.params.id);
  res.sendStatus(204);
});

app.get('/v1/animals', (_req, res) => res.json([...pets.values()]));

// Outside /v1, so the document need not describe it.
app.get('/drift', async (_req, res) => res.json(await driftReport(validator, { app })));

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/v1/pets`);
});
