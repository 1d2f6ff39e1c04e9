import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { beforeAll, expect, test } from 'vitest';
import { ENTRY_POINTS } from '../../scripts/entry-points.js';
import { PAGES, snippetsOf } from '../support/recipes.js';

/** From this folder, a snippet finds both our packages and those of the third-party tests. */
const FOLDER = resolve('test/third-party').replaceAll('\\', '/');
const THIRD_PARTY = /from '(?:graphql|@trpc|@feathersjs)/;
const READERS_OWN_FILE = /^Cannot find module '\.\//;
const hasThirdParty = existsSync(`${FOLDER}/node_modules`) || Boolean(process.env.REQUIRE_SERVERS);

// swagger-jsdoc is not installed.
const canCheck = ({ code }) =>
  !code.includes("'swagger-jsdoc'") && (hasThirdParty || !THIRD_PARTY.test(code));

const snippets = PAGES.flatMap((page) =>
  snippetsOf(page).map((snippet) => ({ page, ...snippet })),
).filter(canCheck);

/** Node has a global `Event`, so this once looked right and did nothing. */
const MISTAKE = {
  language: 'js',
  code: "import TrafficCounter from 'traffic-counter';\nTrafficCounter.on(Event.Alert, () => {});",
};

const files = new Map(
  [...snippets, MISTAKE].map((snippet, at) => [snippet, `${FOLDER}/${at}.${snippet.language}`]),
);
let program;

beforeAll(() => {
  const paths = Object.entries(ENTRY_POINTS).map(([entry, source]) => [
    entry === 'index' ? 'traffic-counter' : `traffic-counter/${entry}`,
    [resolve(source)],
  ]);
  // The third-party packages bring a second copy of Express's types.
  for (const name of ['express', 'express-serve-static-core'])
    paths.push([name, [resolve('node_modules/@types', name)]]);
  // JavaScript is checked as an editor checks it: for wrong names and types, not for missing ones.
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      target: 'es2023',
      module: 'preserve',
      moduleDetection: 'force',
      types: ['node'],
      checkJs: true,
      paths: Object.fromEntries(paths),
    },
    '.',
  );
  const codeByFile = new Map(Array.from(files, ([{ code }, file]) => [file, code]));
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => codeByFile.get(file) ?? ts.sys.readFile(file);
  program = ts.createProgram([...files.values(), 'test/docs/reader.d.ts'], options, host);
}, 180_000);

function problemsIn(snippet) {
  const file = program.getSourceFile(files.get(snippet));
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))
    .filter((message) => !READERS_OWN_FILE.test(message));
}

test.each(snippets)('the snippet at line $line of $page type-checks', (snippet) => {
  expect(problemsIn(snippet)).toEqual([]);
});

test('a snippet that lacks an import does not type-check', () => {
  expect(problemsIn(MISTAKE)).toEqual([expect.stringContaining("'Alert' does not exist")]);
});
