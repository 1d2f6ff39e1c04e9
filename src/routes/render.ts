import { inspect } from 'node:util';
import { options, text, withDefault } from '../support/checks.js';
import { escapeHtml } from '../support/html.js';
import { type RouteInfo, routeList } from './list.js';
import type { RouteParam } from './params.js';

/** The options of the Markdown and HTML renderers. */
export interface RenderOptions {
  /** The document's heading. Default: `Routes`. */
  title?: string;
}

const checkOptions = options({ title: withDefault(text, 'Routes') });

const HEADINGS = ['Method', 'Path', 'Parameters', 'Handlers', 'Metadata'];

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { margin: 2rem }
table { border-collapse: collapse }
th, td { padding: .4rem 1.5rem .4rem 0; border-bottom: 1px solid #8886; text-align: left; vertical-align: top }
td { font-family: ui-monospace, monospace; font-size: 13px }
`;

/** The routes as indented JSON, with `util.inspect`'s text for metadata that JSON cannot hold. */
export function renderRoutesAsJson(routes: readonly RouteInfo[]): string {
  const entries = routeList(routes, "renderRoutesAsJson's argument").map((route) => ({
    ...route,
    metadata: route.metadata.map(writable),
  }));
  return JSON.stringify(entries, undefined, 2);
}

/** The routes as a heading and a table in GitHub's Markdown, with all text escaped. */
export function renderRoutesAsMarkdown(
  routes: readonly RouteInfo[],
  settings?: RenderOptions,
): string {
  const { title, rows } = tabulate('renderRoutesAsMarkdown', routes, settings);
  const table = [HEADINGS, HEADINGS.map(() => '---'), ...rows.map((row) => row.map(asMarkdown))];
  return `# ${asMarkdown(title)}\n\n${table.map((row) => `| ${row.join(' | ')} |\n`).join('')}`;
}

/** The routes as a whole HTML page, which escapes all text, has no script and loads nothing. */
export function renderRoutesAsHtml(routes: readonly RouteInfo[], settings?: RenderOptions): string {
  const { title, rows } = tabulate('renderRoutesAsHtml', routes, settings);
  const row = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeHtml(cell)}</${tag}>`).join('')}</tr>`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
<h1>${escapeHtml(title)}</h1>
<table>
<thead>${row('th', HEADINGS)}</thead>
<tbody>
${rows.map((cells) => row('td', cells)).join('\n')}
</tbody>
</table>
</html>
`;
}

function tabulate(
  caller: string,
  routes: unknown,
  settings: unknown,
): { title: string; rows: string[][] } {
  const rows = routeList(routes, `${caller}'s first argument`).map((route) => [
    route.method,
    route.path,
    route.params.map(describeParam).join(', '),
    route.handlers.join(', '),
    route.metadata.map((value) => JSON.stringify(writable(value))).join(', '),
  ]);
  return { ...checkOptions(settings, `${caller}'s options`), rows };
}

function describeParam({ name, type, required }: RouteParam): string {
  const notes = [type === 'wildcard' && type, !required && 'optional'].filter(Boolean);
  return notes.length > 0 ? `${name} (${notes.join(', ')})` : name;
}

/** Metadata can be anything. What JSON cannot hold (a cycle, a BigInt, a function) is described. */
function writable(value: unknown): unknown {
  try {
    if (JSON.stringify(value) !== undefined) return value;
  } catch {
    // Described below.
  }
  return inspect(value, { breakLength: Infinity });
}

function asMarkdown(plain: string): string {
  return plain.replace(/[\\`*_~[\]<>&|#$]/g, '\\$&').replace(/[\r\n]+/g, ' ');
}
