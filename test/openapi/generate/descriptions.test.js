import { join, relative } from 'node:path';
import express from 'express';
import { expect, test } from 'vitest';
import { filesMatching } from '../../../src/openapi/generate/glob.js';
import { openapi, toMarkdown } from '../../../src/openapi/index.js';
import { freshCounter } from '../../support/counter.js';
import { ok, serve } from '../../support/express.js';
import { folderWith, json } from './support.js';

const MARKDOWN = `# Users
Not part of any.

## GET /users/:id
One user.
### Notes
\`\`\`md
## GET /tags
\`\`\`
## Background
Not part of any.
## PUT /users/{userId} ? :force
Replaces.
## ALL /tags{/:tag}
Tags.
`;

const app = (oapi) =>
  express()
    .use(oapi)
    .get('/users/:id', ok)
    .put('/users/:id', ok)
    .get('/tags{/:tag}', ok)
    .post('/tags{/:tag}', oapi.path({ description: 'Written' }), ok);

const descriptionsOf = ({ paths }) =>
  Object.values(paths).flatMap((item) => Object.values(item).map((each) => each.description));

const EXPECTED = [
  'One user.\n### Notes\n```md\n## GET /tags\n```',
  'Replaces.',
  'Tags.',
  'Written',
  'Tags.',
  'Written',
];

test.each([
  ['a clean file', MARKDOWN],
  ['a BOM and CRLF', `\uFEFF${MARKDOWN.replaceAll('\n', '\r\n')}`],
  ['no-break spaces in a heading', MARKDOWN.replace('## PUT ', '##\u00a0PUT\u00a0')],
  ['indented headings', MARKDOWN.replace(/^## (PUT|Back)/gm, '  ## $1')],
  ['a bold method', MARKDOWN.replace('## ALL', '## **ALL**')],
  ['a heading as code', MARKDOWN.replace('GET /users/:id', '`GET /users/:id`')],
  ['UTF-16', Buffer.from(`\uFEFF${MARKDOWN}`, 'utf16le')],
  ['UTF-16, big-endian', Buffer.from(`\uFEFF${MARKDOWN}`, 'utf16le').swap16()],
])('reads descriptions from %s, unless an annotation has one', async (_, content) => {
  const counter = await freshCounter();
  const oapi = openapi({}, { counter, descriptions: folderWith({ 'api/users.md': content }) });
  expect(descriptionsOf(oapi.generate(app(oapi)))).toEqual(EXPECTED);
  expect(counter.heard).toEqual([]);
});

test('names a heading that matches no route, and refuses a path that has no file', async () => {
  const counter = await freshCounter();
  const file = join(folderWith({ 'a.md': '\n## GET /gone\nText' }), 'a.md');
  openapi({}, { counter, descriptions: [file] }).generate(express());
  expect(counter.heard).toMatchObject([
    {
      code: 'TC_OPENAPI_STRAY_HEADING',
      message: expect.stringContaining(`${file}:2: ## GET /gone`),
    },
  ]);
  expect(() => openapi({}, { descriptions: `${file}x` })).toThrow(/matches no file/);
});

test.each([
  ['an empty file', '', /no heading like/],
  ['headings of the wrong level', '### GET /tags\nText', /no heading like/],
  ['a route without its slash', '## Get started\n## GET tags\nText', /app:\n.*:2: ## GET tags$/],
])('warns of %s', async (_, text, message) => {
  const counter = await freshCounter();
  const oapi = openapi({}, { counter, descriptions: folderWith({ 'a.md': text }) });
  oapi.generate(app(oapi).get('/', ok));
  expect(counter.heard).toMatchObject([
    { code: 'TC_OPENAPI_STRAY_HEADING', message: expect.stringMatching(message) },
  ]);
});

test('the Markdown that it writes reads back as the same descriptions', async () => {
  const first = openapi({}, { descriptions: folderWith({ 'a.md': MARKDOWN }) });
  const { text } = await (await serve(app(first))).send('/openapi.md');
  expect(text).toBe(toMarkdown(first.document));
  expect(text).toContain('## GET /users/:id\n');

  const second = openapi({}, { descriptions: folderWith({ 'a.md': text }) });
  expect(second.generate(app(second))).toEqual(first.document);
});

test('Markdown shows parameters, bodies and responses, and text stays text', () => {
  const oapi = openapi();
  const annotation = oapi.path({
    description: '## Big',
    parameters: [oapi.parameters('q', { in: 'query', description: 'a|b\n<i>' })],
    requestBody: json(oapi.schema('Pet', { type: 'object' })),
    responses: { 404: {} },
  });
  const text = toMarkdown(oapi.generate(express().post('/pets', annotation)));
  expect(text).toContain('## POST /pets\n\n### Big\n');
  expect(text).toContain('| q | query | string | no | a\\|b \\<i\\> |');
  expect(text).toMatch(
    /### Request body.*schemas\/Pet.*### Response 404\n\nNot Found.*## Schema Pet/s,
  );
});

test.each([
  ['*.md', ['a.md']],
  ['**/*.md', ['a.md', 'x/b.md', 'x/y/c.md']],
  ['x/**', ['x/b.md', 'x/b.txt', 'x/y/c.md']],
  ['*/?.{md,txt}', ['x/b.md', 'x/b.txt']],
])('the pattern %s', (pattern, expected) => {
  const names = ['a.md', 'aXmd', 'x/b.md', 'x/b.txt', 'x/y/c.md', '.git/d.md', 'node_modules/e.md'];
  const folder = folderWith(Object.fromEntries(names.map((name) => [name, ''])));
  const files = filesMatching(`${folder}/${pattern}`, 'The pattern');
  expect(files.map((file) => relative(folder, file))).toEqual(expected);
});

test('a file in a legacy encoding is refused, with its line', () => {
  const folder = folderWith({ 'a.md': Buffer.from('## GET /a\n\nCafé', 'latin1') });
  expect(() => openapi({}, { descriptions: folder })).toThrow(/a.md:3: .* Save it as UTF-8/);
});
