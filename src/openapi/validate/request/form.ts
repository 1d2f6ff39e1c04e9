import type { Request } from 'express';
import { isRecord } from '../../../support/checks.js';
import { groupBy } from '../../../support/collections.js';
import type { SpecNode } from '../../loader/node.js';
import type { CompiledSchema } from '../schema/compiler.js';
import { type Checked, checkText } from '../typed.js';
import type { Place } from '../violation.js';
import { type Decode, type Fields, formDecode, nest } from './fields.js';
import { delimiterIn } from './styles.js';

/** Checks a URL-encoded or multipart body: as the app's parser left it, or as its raw fields. */
export type FormCheck = (form: Fields | Record<string, unknown>, files?: object) => Checked;

export function compileForm(schema: CompiledSchema, encoding: SpecNode, place: Place): FormCheck {
  const joined = encoding.members().flatMap((field) => {
    const style = field.get('style').present ? field.get('style').text() : 'form';
    const explode = field.get('explode').flag() ?? style === 'form';
    const isList = schema.outline.child(field.key).types.has('array');
    return isList && !explode && style !== 'deepObject' ? [{ name: field.key, style }] : [];
  });

  return (form, files) => {
    const isRaw = form instanceof Map;
    const given = isRaw ? nest(form, formDecode) : { ...form };
    const decode: Decode = isRaw ? formDecode : (text) => text;
    for (const { name, style } of joined) {
      const text = isRaw ? form.get(name)?.join() : given[name];
      if (typeof text === 'string' && typeof given[name] === 'string')
        given[name] = text.split(delimiterIn(text, style)).map(decode);
    }

    const checked = checkText({ ...given, ...files }, schema, place);
    // Files are checked with the fields, but are no part of `req.body`.
    for (const name in files) Reflect.deleteProperty(checked.value as object, name);
    return checked;
  };
}

/** By field, a stand-in text for each file that multer or express-fileupload has taken. */
export function filesOf(req: Request): Record<string, string | string[]> {
  const { file, files } = req as { file?: unknown; files?: unknown };
  const fields = isRecord(files)
    ? Object.entries(files).flatMap(([field, own]) => [own].flat().map(() => field))
    : [file, files]
        .flat()
        .filter(isRecord)
        .map(({ fieldname }) => String(fieldname));
  return Object.fromEntries(
    Array.from(groupBy(fields, String), ([field, { length }]) => [
      field,
      length === 1 ? 'file' : Array.from({ length }, (_, index) => `file${index}`),
    ]),
  );
}
