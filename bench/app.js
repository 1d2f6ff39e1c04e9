/**
 * An API of nested routers, with `size` routes (a multiple of 100). `onRoute` is the middleware that
 * a contender puts on each route. Returns one URL per route, and the OpenAPI paths.
 */
export function addRoutes(express, app, size, onRoute = []) {
  const urls = [];
  const templates = [];
  const answer = (req, res) => res.json({ id: req.params.id, ok: true });
  for (let area = 0; area < size / 100; area++) {
    const org = express.Router({ mergeParams: true });
    for (let group = 0; group < 10; group++) {
      const router = express.Router({ mergeParams: true });
      for (let item = 0; item < 10; item++) {
        router.get(`/item${item}/:id`, onRoute, answer);
        urls.push(`/area${area}/acme/group${group}/item${item}/${1000 + item}?limit=10`);
        templates.push(`/area${area}/{org}/group${group}/item${item}/{id}`);
      }
      org.use(`/group${group}`, router);
    }
    app.use(`/area${area}/:org`, org);
  }
  return { urls, templates };
}

/** The document that the validators check that API's requests against. */
export function documentFor(templates) {
  const parameters = [
    { name: 'org', in: 'path', required: true, schema: { type: 'string', maxLength: 40 } },
    { name: 'id', in: 'path', required: true, schema: { type: 'integer', minimum: 1 } },
    { name: 'limit', in: 'query', schema: { type: 'integer', maximum: 100 } },
  ];
  const get = () => ({
    parameters: structuredClone(parameters),
    responses: { 200: { description: 'OK' } },
  });
  return {
    openapi: '3.0.3',
    info: { title: 'Benchmark', version: '1' },
    paths: Object.fromEntries(templates.map((template) => [template, { get: get() }])),
  };
}
