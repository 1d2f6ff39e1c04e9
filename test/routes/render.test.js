import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import {
  listRoutes,
  renderRoutesAsHtml,
  renderRoutesAsJson,
  renderRoutesAsMarkdown,
  withMetadata,
} from '../../src/routes/index.js';
import { browserPath, launchBrowser } from '../support/browser.js';
import { ok } from '../support/express.js';

const MARKUP = '</td><b>a & "b"</b> | `c` [d](e)';
const app = express()
  .get('/files{/:dir}/*rest', withMetadata({ note: MARKUP }), ok)
  .post(/^\/(a|<i>)$/, ok);
const routes = listRoutes(app);

test('JSON reads back as the list', () => {
  expect(JSON.parse(renderRoutesAsJson(routes))).toEqual(routes);
});

test('metadata that JSON cannot hold is described', () => {
  const cycle = {};
  cycle.self = cycle;
  const odd = listRoutes(express().get('/', [cycle, 7n, ok].map(withMetadata)));
  expect(JSON.parse(renderRoutesAsJson(odd))[0].metadata).toEqual([
    '<ref *1> { self: [Circular *1] }',
    '7n',
    '[Function: ok]',
  ]);
  expect(renderRoutesAsHtml(odd)).toContain('7n');
});

test('Markdown keeps text as text, and a route on one row', () => {
  expect(renderRoutesAsMarkdown(routes, { title: 'My\n*API*' }).split('\n')).toEqual([
    '# My \\*API\\*',
    '',
    '| Method | Path | Parameters | Handlers | Metadata |',
    '| --- | --- | --- | --- | --- |',
    '| GET | /files{/:dir}/\\*rest | dir (optional), rest (wildcard) | metadata, ok | ' +
      '{"note":"\\</td\\>\\<b\\>a \\& \\\\"b\\\\"\\</b\\> \\| \\`c\\` \\[d\\](e)"} |',
    '| POST | /^\\\\/(a\\|\\<i\\>)\\$/ | 0 | ok |  |',
    '',
  ]);
});

test.runIf(browserPath)('a browser shows every text of the HTML page as written', async () => {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.setContent(renderRoutesAsHtml(routes, { title: `</title>${MARKUP}` }));

  expect(await page.title()).toBe(`</title>${MARKUP}`);
  expect(await page.locator('b, i').count()).toBe(0);
  expect(await page.locator('td').allTextContents()).toEqual([
    ...['GET', '/files{/:dir}/*rest', 'dir (optional), rest (wildcard)', 'metadata, ok'],
    JSON.stringify({ note: MARKUP }),
    ...['POST', '/^\\/(a|<i>)$/', '0', 'ok', ''],
  ]);
});

test('wrong arguments name the fix', () => {
  expect(() => renderRoutesAsJson(app)).toThrow(/the array that listRoutes\(app\) returns/);
  expect(() => renderRoutesAsMarkdown([{ path: '/' }])).toThrow(/listRoutes\(app\)/);
  expect(() => renderRoutesAsHtml(routes, { Title: 'API' })).toThrow(/Write 'title'/);
});
