import { isRecord } from '../../../support/checks.js';
import { mapValues, own } from '../../generate/json.js';
import { pointerTo } from '../../syntax.js';
import { isJson } from '../../wire/index.js';
import { MALFORMED, parseJson } from '../content.js';
import type { Outline } from '../schema/outline.js';
import { JsonPart, MAX_TEXT_DEPTH } from '../typed.js';
import { type Place, type Violation, violationOf } from '../violation.js';
import { Upload } from './uploads.js';

/** Decides what each part of one multipart body is: a file, text or JSON. */
export class PartReader {
  /** The first part that is not of the kind that its schema asks for. */
  violation: Violation | undefined = undefined;
  /** The fields that hold a file, and so do not belong in `req.body`. */
  readonly fileFields = new Set<string>();
  #fileCount = 0;

  constructor(
    private readonly root: Outline,
    /** The media types that the document's `encoding` declares, by field. */
    private readonly contentTypes: Map<string, string>,
    private readonly place: Place,
  ) {}

  /** One value for the schema to check, in which a placeholder text stands for each file. */
  read(texts: unknown, uploads: unknown): Record<string, unknown> {
    return this.#visit(merge(texts, uploads), this.root, []) as Record<string, unknown>;
  }

  #visit(value: unknown, outline: Outline, steps: string[]): unknown {
    if (value instanceof Upload) return this.#upload(value, outline, steps);
    if (typeof value === 'string') return this.#text(value, outline, steps);
    if (value instanceof JsonPart || steps.length > MAX_TEXT_DEPTH) return value;
    if (Array.isArray(value)) {
      const item = outline.types.has('array') ? outline.child() : outline;
      return value.map((each, index) => this.#visit(each, item, [...steps, String(index)]));
    }
    if (!isRecord(value)) return value;
    const parts = mapValues(value, (each, key) =>
      this.#visit(each, outline.child(key), [...steps, key]),
    );
    return Object.fromEntries(Object.entries(parts).filter(([, each]) => each !== undefined));
  }

  #text(text: string, outline: Outline, steps: string[]): unknown {
    if (itemOf(outline).takesText) return text;
    // Some clients send a file input that was left empty as empty text.
    return text === '' ? undefined : this.#refuse(steps, 'type', 'must be a file');
  }

  #upload(upload: Upload, outline: Outline, steps: string[]): unknown {
    const item = itemOf(outline);
    const declared = this.contentTypes.get(steps[0] as string);
    const isList = outline.types.has('array');
    const takesJson = item.types.has('object') || (isList && isJson(upload.mediaType));
    const isText = declared === 'text/plain' && !item.takesFile && !takesJson;
    if (item.takesFile || (declared && item.types.has('string') && !takesJson && !isText)) {
      this.fileFields.add(steps[0] as string);
      return `file${this.#fileCount++}`;
    }
    if (!takesJson && !declared) return this.#refuse(steps, 'type', 'must not be a file');

    const text = upload.text();
    if (text === undefined)
      return this.#refuse(steps, 'type', 'must be sent as text, not as a file');
    if (isText) return text;
    const json = parseJson(text);
    if (json === MALFORMED) return this.#refuse(steps, 'json', 'must be valid JSON');
    return jsonPart(json, outline);
  }

  #refuse(steps: string[], keyword: string, message: string): undefined {
    const error = { instancePath: pointerTo(steps), schemaPath: '', keyword, params: {}, message };
    this.violation ??= violationOf(error, this.place, this.root);
    return undefined;
  }
}

/** One part of a list may hold the whole list, or one item. */
export function jsonPart(json: unknown, outline: Outline): JsonPart {
  return new JsonPart(itemOf(outline) === outline || Array.isArray(json) ? json : [json]);
}

/** What one part is checked against: for a list, its item. */
function itemOf(outline: Outline): Outline {
  const isList =
    outline.types.has('array') && [...outline.types].every((type) => /array|null/.test(type));
  return isList ? outline.child() : outline;
}

/** Where a name has both text and files, both are kept so that both are checked. */
function merge(texts: unknown, uploads: unknown): unknown {
  if (texts === undefined || uploads === undefined) return texts ?? uploads;
  if (isGroup(texts) && isGroup(uploads)) {
    const keys = new Set([...Object.keys(texts), ...Object.keys(uploads)]);
    return Object.fromEntries(
      Array.from(keys, (key) => [key, merge(own(texts, key), own(uploads, key))]),
    );
  }
  // `items[0][name]` and `items[0][photo]` belong to one item.
  if (
    Array.isArray(texts) &&
    texts.every(isGroup) &&
    (isGroup(uploads) || [uploads].flat().every(isGroup))
  )
    return Object.values(merge({ ...texts }, { ...(uploads as object) }) as object);
  return [texts, uploads].flat();
}

function isGroup(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && !(value instanceof Upload || value instanceof JsonPart);
}
