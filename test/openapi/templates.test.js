import { describe, expect, test } from 'vitest';
import { declaredRoutes } from '../../src/express/declared-routes.js';
import { templatesOf, withoutNames } from '../../src/openapi/templates.js';
import { generations, ok } from '../support/express.js';

describe.each(generations)('$generation', ({ express, major }) => {
  function read(path, mount = '/') {
    const app = express().use(mount, express.Router().get(path, ok));
    return templatesOf(declaredRoutes(app)[0].node);
  }
  const pathsOf = (...args) => read(...args).templates.map(({ path }) => path);

  const common = [
    ['/', ['/']],
    ['/about/', ['/about/']],
    ['/v:version/:from-:to', ['/v{version}/{from}-{to}']],
    ['/:id/:id1/:id', ['/{id2}/{id1}/{id}']],
  ];
  const own = {
    4: [
      ['/users/:id?', ['/users/{id}', '/users']],
      ['/:name.:ext?', ['/{name}.{ext}', '/{name}']],
      ['/a/:x?/:y?', ['/a/{x}/{y}', '/a/{x}', '/a']],
      ['*', ['/{wildcard}']],
      ['/*/to/*', ['/{wildcard1}/to/{wildcard}']],
    ],
    5: [
      ['/users{/:id}', ['/users/{id}', '/users']],
      ['/a{/:x}{/:y}', ['/a/{x}/{y}', '/a/{x}', '/a']],
      ['/a{/:x{/b}}', ['/a/{x}/b', '/a/{x}', '/a']],
      ['{*rest}', ['/{rest}', '/']],
      ['/:"a/b}"', ['/{a_b_}']],
    ],
  };
  test.each([...common, ...own[major]])('%s', (path, expected) => {
    expect(pathsOf(path)).toEqual(expected);
  });

  test('of parameters with one name, the innermost keeps it and the others are numbered', () => {
    expect(read('/users/:id', '/orgs/:id').templates).toEqual([
      {
        path: '/orgs/{id1}/users/{id}',
        parameters: [
          { name: 'id1', expressName: 'id', wildcard: false },
          { name: 'id', expressName: 'id', wildcard: false },
        ],
      },
    ]);
  });

  test.runIf(major === 4)('keeps a constraint', () => {
    expect(read('/:id([0-9]+)').templates[0].parameters[0].pattern).toBe('[0-9]+');
  });

  test.each([
    [/^\/n\d+$/, /regular expression/],
    ['users', /start with a slash/],
    ['/a\\{b', /literal brace/],
    [
      [...'abcdefg'].map((name) => (major === 4 ? `/:${name}?` : `{/${name}}`)).join(''),
      /optional/,
    ],
  ])('says why %s has no template', (path, reason) => {
    expect(read(path)).toEqual({ templates: [], reason: expect.stringMatching(reason) });
  });
});

test('paths that differ only in parameter names are equal without them', () => {
  expect(withoutNames('/pets/{petId}.{ext}')).toBe('/pets/{}.{}');
});
