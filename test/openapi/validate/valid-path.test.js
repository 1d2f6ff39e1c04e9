import { describe, expect, test } from 'vitest';
import { parametersOf } from '../../../src/openapi/validate/request/typed-values.js';
import { validPath } from '../../../src/openapi/validate/valid-path.js';
import { generations, serve } from '../../support/express.js';

const integer = { type: 'integer' };
const operation = {
  parameters: [
    { name: 'org', in: 'path', required: true, schema: integer },
    {
      name: 'ids',
      in: 'path',
      required: true,
      schema: { type: 'array', items: { type: 'string' } },
    },
    { $ref: '#/components/parameters/n' },
  ],
  requestBody: {
    content: { 'application/json': { schema: { $ref: '#/components/schemas/Pet' } } },
  },
};

describe.each(generations)('$generation', ({ express }) => {
  async function start(options) {
    const document = { openapi: '3.0.3' };
    const router = express.Router();
    router.post(
      '/:ids',
      validPath(operation, () => document, options),
      (req, res) => res.json({ params: req.params, query: req.query, typed: parametersOf(req) }),
    );
    // Defined after the route, as an app may.
    document.components = {
      parameters: { n: { name: 'n', in: 'query', schema: integer } },
      schemas: { Pet: { type: 'object', properties: { age: integer } } },
    };
    const app = express().use(express.json()).use('/orgs/:org', router);
    app.use((error, _req, res, _next) => res.status(error.status).json(error));
    const { send } = await serve(app);
    return async (target, body) => {
      const headers = { 'content-type': 'application/json' };
      const { status, text } = await send(`POST ${target}`, { headers, body });
      return { status, ...JSON.parse(text) };
    };
  }

  test('checks a typed copy, and leaves the request alone', async () => {
    const post = await start();
    expect(await post('/orgs/7/a%2Cb,c?n=4', '{"age":3}')).toEqual({
      status: 200,
      params: { ids: 'a,b,c' },
      query: { n: '4' },
      typed: { path: { org: 7, ids: ['a,b', 'c'] }, query: { n: 4 }, header: {}, cookie: {} },
    });
  });

  test('with coerce, the handler gets the typed values', async () => {
    const post = await start({ coerce: true });
    const { params, query } = await post('/orgs/7/a,b?n=4&other=5');
    expect([params, query]).toEqual([{ ids: ['a', 'b'] }, { n: 4, other: '5' }]);
  });

  test('passes on an error with a status, the violations and the operation', async () => {
    const post = await start();
    expect(await post('/orgs/x/a?n=1.5', '{"age":"3"}')).toMatchObject({
      status: 400,
      statusCode: 400,
      expose: true,
      validationSchema: operation,
      validationErrors: [
        { instancePath: '/params/org', keyword: 'type', message: 'must be integer' },
        { instancePath: '/query/n', keyword: 'type' },
        { instancePath: '/body/age', keyword: 'type' },
      ],
    });
  });
});
