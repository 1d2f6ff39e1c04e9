import { isRecord } from '../../../support/checks.js';
import { show } from '../../../support/errors.js';
import type { SpecNode } from '../../loader/node.js';
import { isJson, mediaTypeOf } from '../../wire/index.js';
import { absent, checkJson, parseJson } from '../content.js';
import type { Compiler } from '../schema/compiler.js';
import { type Checked, checkText } from '../typed.js';
import { type Place, placeOf, violation } from '../violation.js';
import { type Decode, type Fields, formDecode, percentDecode } from './fields.js';
import { fieldReader, fromText, kindOf, type Style, WRONG_STYLE } from './styles.js';

export type Location = 'path' | 'query' | 'header' | 'cookie';

/** A parameter of a request, or a header of a response, ready to be checked. */
export interface Parameter {
  readonly in: Location;
  /** In lower case, for a header. */
  readonly name: string;
  /**
   * Takes the text of a path parameter or header, or all the fields of a query or of the cookies.
   */
  check(input: string | Fields | undefined): Checked;
}

/** The first style is the default. */
const LOCATIONS: Record<Location, { section: string; styles: string[]; decode: Decode }> = {
  path: { section: 'params', styles: ['simple', 'label', 'matrix'], decode: percentDecode },
  query: {
    section: 'query',
    styles: ['form', 'spaceDelimited', 'pipeDelimited', 'deepObject'],
    decode: formDecode,
  },
  header: { section: 'headers', styles: ['simple'], decode: (text) => text.trim() },
  cookie: { section: 'cookies', styles: ['form'], decode: percentDecode },
};

const KEYS = `name in description required deprecated allowEmptyValue style explode allowReserved
  schema example examples content`.split(/\s+/);

/** OpenAPI says that parameters of these names are ignored. */
const RESERVED_HEADERS = ['accept', 'content-type', 'authorization'];

export function compileParameters(nodes: SpecNode[], compiler: Compiler): Parameter[] {
  return nodes.flatMap((node) => {
    const location = node.get('in').text() as Location;
    if (!Object.hasOwn(LOCATIONS, location))
      throw node.get('in').fault(`${show(location)} is not path, query, header or cookie.`);
    const written = node.get('name').text();
    const name = location === 'header' ? written.toLowerCase() : written;
    if (location === 'header' && RESERVED_HEADERS.includes(name)) return [];

    const beside = nodes.filter((other) => other.get('in').value === location);
    const others = new Set(beside.map((other) => other.get('name').text()));
    const place = placeOf(location, LOCATIONS[location].section, name);
    return compileParameter(node, { in: location, name, place, others }, compiler);
  });
}

export function compileParameter(
  node: SpecNode,
  at: { in: Location; name: string; place: Place; others?: Set<string> },
  compiler: Compiler,
): Parameter {
  node.onlyKeys(KEYS);
  const { name, place } = at;
  const { styles, decode } = LOCATIONS[at.in];
  const [media] = node.get('content').members();
  const asJson = media !== undefined && isJson(mediaTypeOf(media.key));
  const schema = compiler.compile((media && !asJson ? node : (media ?? node)).get('schema'));
  const { outline } = schema;

  const style =
    node
      .get('style')
      .expect<string>(styles.join(' or '), (given) => styles.includes(given as string)) ??
    (styles[0] as string);
  const explode = node.get('explode').flag() ?? style === 'form';
  const how: Style = { name, style, explode, decode, kind: media ? 'scalar' : kindOf(outline) };
  const fromFields = fieldReader(how, outline, at.others ?? new Set());
  // A route that has matched lacks a path parameter only if it is optional there.
  const required = node.get('required').flag() && at.in !== 'path';
  const mayBeEmpty = node.get('allowEmptyValue').flag() ?? false;
  // If the schema allows both a list and a single value, one item may be either.
  const mayBeScalar =
    how.kind === 'array' && [...outline.types].some((type) => !/array|null/.test(type));

  function check(input: string | Fields | undefined): Checked {
    const given = typeof input === 'string' ? fromText(input, how) : input && fromFields(input);
    if (given === undefined) {
      if (required) return { value: undefined, violations: absent(place) };
      const { default: value } = outline;
      return { value: isRecord(value) || Array.isArray(value) ? structuredClone(value) : value };
    }
    if (given === WRONG_STYLE)
      return {
        value: undefined,
        violations: [violation(place, 'style', `must be in the ${style} style`)],
      };
    if (mayBeEmpty && given === '') return { value: given };
    if (asJson) {
      const value = parseJson(typeof given === 'string' ? given : '');
      return { value, violations: checkJson(value, schema, place) };
    }
    if (mayBeScalar && Array.isArray(given) && given.length === 1) {
      const alone = checkText(given[0], schema, place);
      if (!alone.violations) return alone;
    }
    return checkText(given, schema, place);
  }

  return { in: at.in, name, check };
}
