import type { Outline } from '../schema/outline.js';
import type { Checked } from '../typed.js';
import {
  type Decode,
  type Fields,
  nest,
  oneOrAll,
  percentDecode,
  splitPair,
  stepsIn,
} from './fields.js';

// Each style is split first and decoded second, so that an encoded delimiter stays in its item.

export type Kind = 'scalar' | 'array' | 'object';

/** How a parameter is written. */
export interface Style {
  readonly name: string;
  readonly style: string;
  readonly explode: boolean;
  readonly kind: Kind;
  readonly decode: Decode;
}

/** Stands for text that is not in the parameter's style. */
export const WRONG_STYLE = Symbol('wrong style');

export function kindOf({ types }: Outline): Kind {
  if (types.has('array')) return 'array';
  return types.has('object') ? 'object' : 'scalar';
}

/** Reads a path parameter or a header: `simple`, `label` or `matrix`. */
export function fromText(text: string, how: Style): unknown {
  const { name, style, explode, kind, decode } = how;
  if (style === 'simple') return kind === 'scalar' ? decode(text) : assemble(split(text, ','), how);

  if (!text.startsWith(style === 'label' ? '.' : ';')) return WRONG_STYLE;
  const rest = text.slice(1);
  if (style === 'label')
    return kind === 'scalar' ? decode(rest) : assemble(split(rest, explode ? '.' : ','), how);

  if (explode && kind === 'object') return assemble(split(rest, ';'), how);
  const pairs = rest.split(';').map(splitPair);
  if (pairs.some(([key]) => percentDecode(key) !== name)) return WRONG_STYLE;
  const values = pairs.map(([, value]) => value);
  return fromValues(values, how);
}

/**
 * Makes the reader of a query parameter or a cookie, which gives undefined if it is absent.
 * `others` are the names of the parameters beside it.
 */
export function fieldReader(how: Style, outline: Outline | undefined, others: Set<string>) {
  const { name, style, explode, kind, decode } = how;
  const spread =
    (style === 'form' || style === 'cookie') && explode && kind === 'object' && outline;
  const isOpen = spread && (spread.isMap || spread.names.size === 0);

  function readSpread(fields: Fields): unknown {
    const own = [...fields].filter(([key]) => {
      const [root = ''] = stepsIn(key);
      return (
        outline?.names.has(root) ||
        outline?.names.has(key) ||
        (isOpen && !others.has(key) && !others.has(root))
      );
    });
    return own.length > 0 ? nest(own, decode, outline?.names) : undefined;
  }

  function readNamed(fields: Fields): unknown {
    // Express 4 hands `n[]=1` and `n[a]=1` to the app as `n`, so they are checked as `n`.
    let bracketed: [string, string[]][] | undefined;
    for (const key of fields.keys()) {
      if (!key.includes('[') || others.has(key) || stepsIn(key)[0] !== name) continue;
      bracketed ??= [];
      bracketed.push([key, fields.get(key) as string[]]);
    }
    const values = fields.get(name);
    if (bracketed) return nest(values ? [[name, values], ...bracketed] : bracketed, decode)[name];
    if (!values) return undefined;
    return style === 'deepObject' ? oneOrAll(values, decode) : fromValues(values, how);
  }

  return spread ? readSpread : readNamed;
}

/** Reads what was given under the parameter's name, once or several times. */
function fromValues(values: string[], how: Style): unknown {
  const { style, explode, kind, decode } = how;
  if (kind === 'scalar') return oneOrAll(values, decode);
  if (kind === 'array' && explode) return values.map(decode);
  const items = values.flatMap((text) => split(text, delimiterIn(text, style)));
  return assemble(items, { ...how, explode: false });
}

/**
 * Clients differ on encoding the delimiter. If it appears bare, an encoded one is part of an item.
 */
export function delimiterIn(text: string, style: string): string | RegExp {
  if (style === 'pipeDelimited') return text.includes('|') ? '|' : /%7C/i;
  if (style === 'spaceDelimited') return /[+ ]/.test(text) ? /[+ ]/ : '%20';
  return ',';
}

/**
 * An encoded comma is part of an item, but `URLSearchParams` encodes the commas between items too.
 * So input that fails is tried again with the commas in these fields decoded.
 */
export function orWithCommasDecoded<Input extends string | Fields>(
  check: (input: Input) => Checked,
  input: Input,
  names: string[],
): Checked {
  const first = check(input);
  if (!first.violations) return first;
  const decode = (text: string): string => text.replace(/%2C/gi, ',');
  const isText = typeof input === 'string';
  const texts = isText ? [input] : names.flatMap((name) => input.get(name) ?? []);
  if (!texts.some((text) => /%2C/i.test(text))) return first;
  if (isText) return check(decode(input) as Input);
  const fields = Array.from(
    input as Fields,
    ([name, values]) => [name, names.includes(name) ? values.map(decode) : values] as const,
  );
  return check(new Map(fields) as Input);
}

function split(text: string, delimiter: string | RegExp): string[] {
  return text === '' ? [] : text.split(delimiter);
}

/** An object's items are `key=value` if it is exploded, and else keys and values in turn. */
function assemble(items: string[], { kind, explode, decode }: Style): unknown {
  if (kind === 'array') return items.map(decode);
  if (explode ? !items.every((item) => item.includes('=')) : items.length % 2 === 1)
    return WRONG_STYLE;
  const pairs = explode
    ? items.map(splitPair)
    : items.flatMap((key, index) => (index % 2 === 0 ? [[key, items[index + 1] as string]] : []));
  return Object.fromEntries(pairs.map((pair) => pair.map(decode)));
}
