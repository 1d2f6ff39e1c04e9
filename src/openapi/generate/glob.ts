import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { compareText } from '../../support/collections.js';
import { argumentError, show } from '../../support/errors.js';

/**
 * The files that a pattern with `*`, `**`, `?` or `{a,b}` matches, sorted; at least one. Node 20 has
 * no `fs.glob`. Wildcards pass over hidden names and node_modules.
 */
export function filesMatching(pattern: string, label: string): string[] {
  const steps = pattern.replaceAll('\\', '/').split('/');
  const first = steps.findIndex((step) => /[*?{]/.test(step));
  const fixed = first === -1 ? steps.length : first;
  const start = resolve(steps.slice(0, fixed).join('/') || (pattern.startsWith('/') ? '/' : '.'));
  const files = [...new Set(descend(start, steps.slice(fixed)))].sort(compareText);
  if (files.length > 0) return files;
  throw argumentError(
    `${label} ${show(pattern)} matches no file. A relative path starts at ${process.cwd()}.`,
    'TC_OPENAPI_NO_FILES',
  );
}

function descend(path: string, [step, ...rest]: string[]): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (step === undefined) return stats?.isFile() ? [path] : [];
  if (!stats?.isDirectory()) return [];
  const entries = readdirSync(path, { withFileTypes: true }).filter(
    ({ name }) => !name.startsWith('.') && name !== 'node_modules',
  );
  if (step === '**') {
    const folders = entries.filter((entry) => entry.isDirectory());
    return [
      ...descend(path, rest.length > 0 ? rest : ['*']),
      ...folders.flatMap(({ name }) => descend(join(path, name), [step, ...rest])),
    ];
  }
  const matcher = new RegExp(`^${toSource(step)}$`);
  return entries.flatMap(({ name }) => (matcher.test(name) ? descend(join(path, name), rest) : []));
}

function toSource(step: string): string {
  return step.replace(/\{([^{}]*)\}|\W/g, (piece, choices?: string) => {
    if (choices !== undefined) return `(?:${choices.split(',').map(toSource).join('|')})`;
    return { '*': '.*', '?': '.' }[piece] ?? `\\${piece}`;
  });
}
