import { describe, expect, test } from 'vitest';
import { declaredRoutes } from '../../src/express/declared-routes.js';
import { partsOf } from '../../src/express/syntax.js';
import { generations, ok, serve } from '../support/express.js';

const text = (value) => ({ type: 'text', value });
const param = (name, pattern) => ({ type: 'param', name, ...(pattern && { pattern }) });
const wildcard = (name) => ({ type: 'wildcard', name });
const optional = (...parts) => ({ type: 'optional', parts });
const opaque = (source) => ({ type: 'opaque', source });

const common = [
  ['/', []],
  ['/about/', [text('/about/')]],
  ['/a.json', [text('/a.json')]],
  ['/:from-:to', [text('/'), param('from'), text('-'), param('to')]],
  ['/:name.:ext', [text('/'), param('name'), text('.'), param('ext')]],
  ['/jobs\\:run', [text('/jobs:run')]],
  [/^\/n\d+$/, [opaque('^\\/n\\d+$')]],
];
const own = {
  4: [
    ['/u/:id?', [text('/u'), optional(text('/'), param('id'))]],
    ['/f.:ext?', [text('/f'), optional(text('.'), param('ext'))]],
    ['/:id(\\d+)', [text('/'), param('id', '\\d+')]],
    ['/:unit(km|mi)?', [optional(text('/'), param('unit', 'km|mi'))]],
    ['/:path(*)', [text('/'), wildcard('path')]],
    ['/:path*', [text('/'), wildcard('path')]],
    ['/*/to/*', [text('/'), wildcard('0'), text('/to/'), wildcard('1')]],
    ['/ab+c', [text('/ab'), opaque('+'), text('c')]],
    ['/\\d', [text('/'), opaque('\\d')]],
  ],
  5: [
    [
      '/u{/:id{.:ext}}',
      [text('/u'), optional(text('/'), param('id'), optional(text('.'), param('ext')))],
    ],
    ['/files/*path', [text('/files/'), wildcard('path')]],
    ['/:"first name"', [text('/'), param('first name')]],
  ],
};

describe.each(generations)('$generation', ({ express, major }) => {
  const read = (app) => partsOf(declaredRoutes(app)[0].node);

  test.each([...common, ...own[major]])('%s', (path, parts) => {
    expect(read(express().get(path, ok))).toEqual(parts);
  });

  test("a mount's trailing slash and the root route under it add nothing", () => {
    const app = express().use('/t/:t/', express.Router().get('/', ok));
    expect(read(app)).toEqual([text('/t/'), param('t')]);
  });

  test.runIf(major === 4).each([
    ['/ex(ab)?mple/*', '/exabmple/tail'],
    ['/(a|b)/*', '/a/tail'],
    ['/:head(*)/to/*', '/a/b/to/tail'],
    ['/:head*/to/*', '/a/b/to/tail'],
  ])('the last star of %s has the number that Express gives it', async (path, url) => {
    const app = express().get(path, (req, res) => res.json(req.params));
    const { send } = await serve(app);
    expect(JSON.parse((await send(url)).text)[read(app).at(-1).name]).toBe('tail');
  });
});
