import type * as Yaml from 'yaml';
import { peerError } from '../../support/peer.js';
import { InvalidAPISpecFormat } from './invalid-spec.js';
import { lineAt, offsetsInJson, offsetsInYaml } from './positions.js';
import { readYaml } from './yaml-chunks.js';
import { type Keep, type Refuse, YamlValues } from './yaml-values.js';

/** A file's value, and a function that finds the lines of parts of it. */
export interface Parsed {
  value: unknown;
  linesOf(paths: string[][]): number[];
}

/** Common pasting mistakes, for which the YAML parser's own message does not name the cause. */
const PASTING_MISTAKES: [line: RegExp, reason: string][] = [
  [/^\s*```/, 'This is a Markdown code fence. Remove it.'],
  [/^\s*\/[/*]/, 'Neither JSON nor YAML has comments of this kind. Remove it.'],
  [/^ *\u00a0|:\u00a0/, 'This line has a no-break space. Type a plain one.'],
];

function loadYaml(): typeof Yaml {
  try {
    return require('yaml');
  } catch (error) {
    throw peerError(error, 'yaml', 'Reading an OpenAPI file');
  }
}

/** Reads YAML or JSON. Positions are not kept: the text is read again if a line is asked for. */
export function parse(text: string, file: string): Parsed {
  const lines = (offsets: number[]): number[] => offsets.map((offset) => lineAt(text, offset));
  try {
    return { value: JSON.parse(text), linesOf: (paths) => lines(offsetsInJson(text, paths)) };
  } catch {
    // Either YAML, or JSON with a fault that the YAML parser can point at.
  }

  const yaml = loadYaml();
  const refuse: Refuse = (reason, offset, cause) => {
    const [line = ''] = text.slice(text.lastIndexOf('\n', offset - 1) + 1).split('\n', 1);
    const mistake = cause ? PASTING_MISTAKES.find(([pattern]) => pattern.test(line)) : undefined;
    const position = { file, line: lineAt(text, offset) };
    return new InvalidAPISpecFormat(mistake?.[1] ?? reason, position, cause);
  };
  // The core schema would read a typo in JSON, such as `tru`, as a string.
  const schema = /\.json$/i.test(file) && /^\s*[{[]/.test(text) ? 'json' : 'core';
  const read = (keep?: Keep): unknown =>
    readYaml(yaml, text, new YamlValues(yaml, refuse, keep), { schema, refuse });
  return { value: read(), linesOf: (paths) => lines(offsetsInYaml(read, paths)) };
}
