import { show } from '../../../support/errors.js';
import { SpecNode } from '../../loader/node.js';
import { FORM, isJson, mediaTypeOf } from '../../wire/index.js';
import { absent, checkJson, parseJson } from '../content.js';
import type { CompiledSchema, Compiler } from '../schema/compiler.js';
import { type Checked, checkText } from '../typed.js';
import { type Place, placeOf, violation } from '../violation.js';
import { type Decode, type Fields, formDecode, percentDecode } from './fields.js';
import { FormCheck } from './form.js';
import {
  fieldReader,
  fromText,
  kindOf,
  orWithCommasDecoded,
  type Style,
  WRONG_STYLE,
} from './styles.js';

export type Location = 'path' | 'query' | 'querystring' | 'header' | 'cookie';

/** A parameter of a request, or a header of a response, ready to be checked. */
export interface Parameter {
  readonly in: Location;
  /** In lower case, for a header. */
  readonly name: string;
  /** Takes all the fields for a parameter in `query` or `cookie`, and else its text. */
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
  // OpenAPI 3.2's parameter that is the whole query.
  querystring: { section: 'query', styles: ['simple'], decode: percentDecode },
  header: { section: 'headers', styles: ['simple'], decode: (text) => text.trim() },
  cookie: { section: 'cookies', styles: ['form', 'cookie'], decode: percentDecode },
};

const KEYS = `name in description required deprecated allowEmptyValue style explode allowReserved
  schema example examples content`.split(/\s+/);
/** Swagger 2 has a schema's keywords on the parameter itself. */
const SCHEMA_KEYS = `type format items default enum pattern minimum maximum exclusiveMinimum
  exclusiveMaximum multipleOf minLength maxLength minItems maxItems uniqueItems nullable`.split(
  /\s+/,
);

/** OpenAPI says that parameters of these names are ignored. */
const RESERVED_HEADERS = ['accept', 'content-type', 'authorization'];

export function compileParameters(nodes: SpecNode[], compiler: Compiler): Parameter[] {
  function compile(node: SpecNode): Parameter | undefined {
    const location = node.get('in').text() as Location;
    if (!Object.hasOwn(LOCATIONS, location))
      throw node.get('in').fault(`${show(location)} is not path, query, header or cookie.`);
    const written = node.get('name').text();
    const name = location === 'header' ? written.toLowerCase() : written;
    if (location === 'header' && RESERVED_HEADERS.includes(name)) return undefined;

    const beside = nodes.filter((other) => other.get('in').value === location);
    const others = new Set(beside.map((other) => other.get('name').text()));
    const place =
      location === 'querystring'
        ? placeOf('query', 'query')
        : placeOf(location, LOCATIONS[location].section, name);
    return compileParameter(node, { in: location, name, place, others }, compiler);
  }
  return nodes.flatMap((node) => node.attempt(compile) ?? []);
}

export function compileParameter(
  node: SpecNode,
  at: { in: Location; name: string; place: Place; others?: Set<string> },
  compiler: Compiler,
): Parameter {
  node.onlyKeys(KEYS, SCHEMA_KEYS);
  const { name, place } = at;
  const { styles } = LOCATIONS[at.in];
  const [media] = node.get('content').members();
  const mediaType = mediaTypeOf(media?.key);
  const asJson = isJson(mediaType);
  const asForm = at.in === 'querystring' && mediaType === FORM;
  const written = media && (asJson || asForm) ? media.member('schema') : schemaOf(node);
  const schema = compiler.compile(written);
  const form = media && asForm && new FormCheck(schema, media.member('encoding'), place);
  const { outline } = schema;

  const style =
    node
      .get('style')
      .expect<string>(styles.join(' or '), (given) => styles.includes(given as string)) ??
    (styles[0] as string);
  const explode = node.get('explode').flag() ?? (style === 'form' || style === 'cookie');
  // OpenAPI 3.2's cookie style has no percent-encoding.
  const decode = style === 'cookie' ? String : LOCATIONS[at.in].decode;
  const how: Style = { name, style, explode, decode, kind: media ? 'scalar' : kindOf(outline) };
  const fromFields = fieldReader(how, outline, at.others ?? new Set());
  // A route that has matched lacks a path parameter only if it is optional there.
  const required = (node.get('required').flag() ?? saysRequired(written)) && at.in !== 'path';
  const mayBeEmpty = node.get('allowEmptyValue').flag() ?? false;
  // If the schema allows both a list and a single value, one item may be either.
  const mayBeScalar =
    how.kind === 'array' && [...outline.types].some((type) => !/array|null/.test(type));

  const isJoined = how.kind !== 'scalar' && at.in !== 'header';
  const mayHaveDefaults =
    [outline, outline.child()].some(({ types }) => types.has('object')) ||
    outline.child().types.has('array');
  const whenAbsent = defaultOf(schema, place);

  function read(input: string | Fields | undefined): Checked {
    if (form && typeof input === 'string') return form.checkRaw(input);
    const given = typeof input === 'string' ? fromText(input, how) : input && fromFields(input);
    if (given === undefined) {
      if (required) return { value: undefined, violations: absent(place) };
      return { value: whenAbsent instanceof Object ? structuredClone(whenAbsent) : whenAbsent };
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

  function check(input: string | Fields | undefined): Checked {
    const checked = isJoined && input ? orWithCommasDecoded(read, input, [name]) : read(input);
    if (checked.violations || !mayHaveDefaults) return checked;
    return { value: schema.withDefaults(checked.value) };
  }

  return { in: at.in, name, check };
}

/** The parameter's `schema`, or else the keywords that it has itself. */
function schemaOf(parameter: SpecNode): SpecNode {
  const keywords = parameter.children().filter(({ key }) => SCHEMA_KEYS.includes(key));
  if (parameter.get('schema').present || keywords.length === 0) return parameter.get('schema');
  const schema = Object.fromEntries(keywords.map(({ key, value }) => [key, value]));
  return new SpecNode(parameter.file, schema, parameter.parent, parameter.key);
}

/** Whether `required: true` has been put on the schema instead of the parameter. */
function saysRequired(schema: SpecNode): boolean {
  return schema.get('required').value === true && !schema.get('$ref').present;
}

/** The schema's default. An object that has none is made of its properties' defaults, if any. */
function defaultOf(schema: CompiledSchema, place: Place): unknown {
  const { outline } = schema;
  if (outline.default !== undefined || kindOf(outline) !== 'object') return outline.default;
  const value = schema.withDefaults({}) as object;
  return Object.keys(value).length > 0 && !schema.check(value, place) ? value : undefined;
}
