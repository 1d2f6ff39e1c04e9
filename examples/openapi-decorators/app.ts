// Node does not run decorators yet, so compile this first. From the project's root:
//
//   npx esbuild examples/openapi-decorators/app.ts --target=node20 --outfile=dist/example/app.js
//   node dist/example/app.js --generate-openapi
//   node dist/example/app.js
import type { AddressInfo } from 'node:net';
import express, { type Request, type Response } from 'express';
import {
  controller,
  method,
  middleware,
  OpenAPI,
  path,
  requestBody,
  response,
  summary,
  tag,
} from 'traffic-counter/openapi/decorators';
import type { User } from './types.js';

@controller()
@path('/users')
@tag('Users')
class UserController {
  readonly #users: User[] = [];

  @path('/:id([0-9]+)')
  @summary('Get a user')
  @response(200, 'User')
  @response(404)
  getUser(req: Request, res: Response): void {
    const user = this.#users.find(({ id }) => String(id) === req.params.id);
    if (user) res.json(user);
    else res.sendStatus(404);
  }

  @method('POST')
  @path('/')
  @middleware(express.json())
  @summary('Add a user')
  @requestBody('NewUser')
  @response(201, 'User')
  addUser(req: Request, res: Response): void {
    this.#users.push({ ...req.body, id: this.#users.length + 1, lastLogin: null });
    res.status(201).json(this.#users.at(-1));
  }
}

const router = await new OpenAPI().initialize({
  controllers: [UserController],
  schemaComponentsGlob: 'examples/openapi-decorators/types.ts',
  baseOpenAPISchema: { info: { title: 'Users', version: '1.0.0' }, servers: [{ url: '/api' }] },
  documentFile: `${import.meta.dirname}/openapi.json`,
  serveDocument: true,
});

const server = express()
  .use('/api', router)
  .listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
    console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/api/openapi.json`);
  });
