import type { SpecNode } from './node.js';

/** The most paths that the variables of one server may expand to. */
const MAX_PATHS = 256;

/** The path parts of a `servers` list, without final slashes. Hosts play no part. */
export function basesOf(servers: SpecNode): string[] | undefined {
  const list = servers.attempt(() => servers.items()) ?? [];
  const bases = list.flatMap((server) => server.attempt(pathsOf) ?? []);
  return bases.length > 0 ? [...new Set(bases)] : undefined;
}

function pathsOf(server: SpecNode): string[] {
  const variables = server.member('variables');
  const expand = (texts: string[], name: string): string[] => {
    const values = valuesOf(variables.member(name));
    if (texts.length * values.length > MAX_PATHS)
      throw variables.fault(`These variables give more than ${MAX_PATHS} paths.`);
    return texts.flatMap((text) => values.map((value) => text.replaceAll(`{${name}}`, value)));
  };
  const url = server.member('url').text().replace(ORIGIN, '');
  // A variable can stand for the whole origin, too.
  return [...new Set(variablesIn(url))].reduce(expand, [url]).map(pathOf);
}

/** The names between braces, in order. */
export function variablesIn(template: string): string[] {
  return Array.from(template.matchAll(/\{([^}]*)\}/g), ([, name]) => name as string);
}

const ORIGIN = /^[^/]*\/\/[^/]*|^[^/{]+:\d+(?=\/|$)/;

function valuesOf(variable: SpecNode): string[] {
  const listed = variable.member('enum').items();
  return [...new Set([variable.member('default'), ...listed].map((value) => value.text()))];
}

/** The path of a server's URL, without a final slash. */
export function pathOf(url: string): string {
  const steps = url
    .replace(ORIGIN, '')
    .replace(/[?#].*/, '')
    .split('/');
  return steps.map((step) => (step === '' || step === '.' ? '' : `/${step}`)).join('');
}
