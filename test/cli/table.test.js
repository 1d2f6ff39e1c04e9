import fc from 'fast-check';
import { expect, test } from 'vitest';
import { renderTable } from '../../src/cli/output/table.js';
import { printable, printableJson, widthOf } from '../../src/cli/output/text.js';

const COLUMNS = [
  { title: 'Route', cell: ([text]) => text, wraps: true },
  { title: 'Requests', cell: ([, views]) => views },
  { title: 'P50 ms', cell: () => 1.25, optional: true },
];
const table = (rows, width) => renderTable(COLUMNS, rows, { width, hasColours: false });
const anyText = fc.string({ unit: 'binary', maxLength: 60 });

test('numbers line up on the right, also after wide characters', () => {
  const rows = [
    ['/注文', 1234567],
    ['/cafe\u0301/😀', null],
  ];
  expect(table(rows, Infinity).split('\n')).toEqual([
    'Route      Requests  P50 ms',
    '/注文     1,234,567     1.3',
    '/cafe\u0301/😀          -     1.3',
    '',
  ]);
});

test('a narrow table drops optional columns, and breaks a route before a slash', () => {
  expect(table([['/customers/:customer/orders/:order', 7]], 32).split('\n')).toEqual([
    'Route                   Requests',
    '/customers/:customer           7',
    '/orders/:order',
    '',
  ]);
});

test('any text fits any terminal, whole and without control codes', () => {
  const property = fc.property(anyText, fc.integer({ min: 12, max: 90 }), (text, width) => {
    const out = renderTable(COLUMNS.slice(0, 1), [[text]], { width, hasColours: false });
    expect(out.replace(/\s/g, '')).toBe(`Route${printable(text)}`.replace(/\s/g, ''));
    for (const line of table([[text, 12345]], width).split('\n')) {
      expect(widthOf(line)).toBeLessThanOrEqual(width);
      expect(line).not.toMatch(/\p{Cc}/u);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('printable JSON reads back as the same text', () => {
  const property = fc.property(anyText, (text) => {
    expect(JSON.parse(printableJson([`${text}\x7f\u2028`]))).toEqual([`${text}\x7f\u2028`]);
  });
  fc.assert(property, { seed: 1 });
});
