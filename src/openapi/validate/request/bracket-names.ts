import type { Outline } from '../schema/outline.js';
import { stepsIn } from './fields.js';

// A schema may declare a field as `user[name]`, which qs and multer turn into `{ user: { name } }`.

type Form = Record<string, unknown>;

/** Returns a copy of a parsed form in which these fields have their declared names again. */
export function flatten(form: Form, names: string[], outline: Outline): Form {
  const flat = structuredClone(form);
  for (const name of names) {
    const [parent, key] = locate(flat, name);
    if (!parent) continue;
    const value = parent[key];
    const isSingle = Array.isArray(value) && value.length === 1 && name.endsWith('[]');
    flat[name] = isSingle && !outline.child(name).types.has('array') ? value[0] : value;
    delete parent[key];
    const [root = ''] = stepsIn(name);
    if (!hasValues(flat[root])) delete flat[root];
  }
  return flat;
}

/** Undoes `flatten` on the typed form, so that it has the structure that the parser gave `form`. */
export function unflatten(typed: Form, form: Form, names: string[]): Form {
  const [nested, result] = [structuredClone(form), { ...typed }];
  for (const name of names) {
    const [parent, key] = locate(nested, name);
    if (!parent) continue;
    parent[key] = Array.isArray(parent[key]) ? [typed[name]].flat() : typed[name];
    delete result[name];
    const [root = ''] = stepsIn(name);
    result[root] = nested[root];
  }
  return result;
}

/** The object and key that hold a field, if the parser has nested it. */
function locate(form: Form, name: string): [parent: Form | undefined, key: string] {
  const steps = stepsIn(name.replace(/\[\]$/, ''));
  let [parent, value]: unknown[] = [undefined, form];
  for (const step of steps) {
    if (!isContainer(value) || !Object.hasOwn(value, step)) return [undefined, ''];
    [parent, value] = [value, value[step]];
  }
  return [Object.hasOwn(form, name) ? undefined : (parent as Form), steps.at(-1) as string];
}

function isContainer(value: unknown): value is Form {
  return typeof value === 'object' && value !== null;
}

function hasValues(value: unknown): boolean {
  return isContainer(value) ? Object.values(value).some(hasValues) : value !== undefined;
}
