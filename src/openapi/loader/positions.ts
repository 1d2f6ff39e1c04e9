import type { Keep } from './yaml-values.js';

// Finds where some paths are written in a text. For each, that is the last step that exists.

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1))
    line++;
  return line;
}

const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}[\]]|[\w.+-]+/g;

/** `text` must be valid JSON. */
export function offsetsInJson(text: string, paths: string[][]): number[] {
  const offsets = paths.map(() => text.search(/\S/));
  /** The key or index in each object or list that is open. */
  const steps: (string | number)[] = [];

  function enter(step: string | number, offset: number): void {
    steps[steps.length - 1] = step;
    paths.forEach((path, index) => {
      if (steps.every((each, depth) => String(each) === path[depth])) offsets[index] = offset;
    });
  }

  for (const { 0: token, 1: string, 2: colon, index } of text.matchAll(JSON_TOKEN)) {
    const last = steps.at(-1);
    if (token === '}' || token === ']') steps.pop();
    else if (colon) enter(JSON.parse(string as string), index);
    else if (typeof last === 'number') enter(last + 1, index);
    if (token === '{' || token === '[') steps.push(token === '{' ? '' : -1);
  }
  return offsets;
}

interface Entry {
  offset: number;
  value: unknown;
}

/** `read` parses the text. Only entries whose key is a step of some path are kept, to save memory. */
export function offsetsInYaml(read: (keep: Keep) => unknown, paths: string[][]): number[] {
  const steps = new Set(paths.flat());
  const root = read((key, value, offset) => steps.has(String(key)) && { offset, value });
  const descend = (entry: Entry, [step, ...rest]: string[]): number => {
    const child = step !== undefined && (entry.value as Record<string, Entry> | null)?.[step];
    return child && child.offset !== undefined ? descend(child, rest) : entry.offset;
  };
  return paths.map((path) => descend({ offset: 0, value: root }, path));
}
