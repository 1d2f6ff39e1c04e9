import { groupBy } from '../../../support/collections.js';
import { own } from '../../generate/json.js';
import type { SpecNode } from '../../loader/node.js';
import { isJson, mediaTypeOf } from '../../wire/index.js';
import { MALFORMED, parseJson } from '../content.js';
import type { CompiledSchema } from '../schema/compiler.js';
import { type Checked, checkText } from '../typed.js';
import type { Place } from '../violation.js';
import { flatten, unflatten } from './bracket-names.js';
import { type Decode, type Fields, formDecode, nest, parseQuery, tooManyFields } from './fields.js';
import { jsonPart, PartReader } from './multipart.js';
import { delimiterIn, orWithCommasDecoded } from './styles.js';
import type { Upload } from './uploads.js';

type Form = Record<string, unknown>;

/** Checks URL-encoded and multipart bodies against one schema. */
export class FormCheck {
  /** The declared names that have brackets in them. */
  readonly #bracketNames: string[];
  /** The style of each list that is sent as one delimited text, by field. */
  readonly #joinedLists = new Map<string, string>();
  readonly #contentTypes = new Map<string, string>();

  constructor(
    private readonly schema: CompiledSchema,
    encoding: SpecNode,
    private readonly place: Place,
    private readonly addsDefaults = false,
  ) {
    const { outline } = schema;
    this.#bracketNames = [...outline.names].filter((name) => name.includes('['));
    for (const field of encoding.members()) {
      const style = field.get('style').present ? field.get('style').text() : 'form';
      const explode = field.get('explode').flag() ?? style === 'form';
      const isList = outline.child(field.key).types.has('array');
      if (isList && !explode && style !== 'deepObject') this.#joinedLists.set(field.key, style);
      const contentType = mediaTypeOf(field.get('contentType').value);
      if (contentType) this.#contentTypes.set(field.key, contentType);
    }
  }

  /** Checks URL-encoded text that no parser has read. */
  checkRaw(text: string): Checked {
    const fields = parseQuery(text);
    if (!fields) return { value: undefined, violations: [tooManyFields(this.place)] };
    const check = (each: Fields): Checked => {
      const given = nest(each, formDecode, this.schema.outline.names);
      this.#decodeFields(given, (name) => each.get(name)?.join(), formDecode);
      return this.#check(given);
    };
    return orWithCommasDecoded(check, fields, [...this.#joinedLists.keys()]);
  }

  /** Checks what the app's parser has made of a form. Only a multipart body has `uploads`. */
  checkParsed(form: Form, uploads?: Upload[]): Checked {
    const { outline } = this.schema;
    const names = this.#bracketNames;
    const given = names.length > 0 ? flatten(form, names, outline) : { ...form };
    this.#decodeFields(given, (name) => given[name] as string, String);
    const checked = uploads ? this.#checkParts(given, uploads) : this.#check(given);
    if (checked.violations || names.length === 0) return checked;
    return { value: unflatten(checked.value as Form, form, names) };
  }

  #checkParts(texts: Form, uploads: Upload[]): Checked {
    const { outline } = this.schema;
    const parts = new PartReader(outline, this.#contentTypes, this.place);
    const files = nest(
      groupBy(uploads, ({ field }) => field),
      (upload) => upload,
      outline.names,
    );
    const given = parts.read(texts, files);
    if (parts.violation) return { value: undefined, violations: [parts.violation] };

    const checked = this.#check(given);
    for (const name of parts.fileFields) {
      if (Object.hasOwn(texts, name)) Reflect.set(checked.value as Form, name, texts[name]);
      else Reflect.deleteProperty(checked.value as Form, name);
    }
    return checked;
  }

  #check(given: Form): Checked {
    const checked = checkText(given, this.schema, this.place);
    if (checked.violations || !this.addsDefaults) return checked;
    return { value: this.schema.withDefaults(checked.value) };
  }

  /** Splits the joined lists and parses the JSON fields, in place, as `encoding` declares them. */
  #decodeFields(form: Form, textOf: (name: string) => string | undefined, decode: Decode): void {
    for (const [name, style] of this.#joinedLists) {
      const text = typeof own(form, name) === 'string' ? textOf(name) : undefined;
      if (text !== undefined) form[name] = text.split(delimiterIn(text, style)).map(decode);
    }
    for (const [name, type] of this.#contentTypes) {
      const [text, outline] = [own(form, name), this.schema.outline.child(name)];
      const json = isJson(type) && typeof text === 'string' ? parseJson(text) : MALFORMED;
      // A string that is declared as JSON may just hold JSON.
      const isMeant = typeof json === 'string' || !outline.types.has('string');
      if (json !== MALFORMED && isMeant) form[name] = jsonPart(json, outline);
    }
  }
}
