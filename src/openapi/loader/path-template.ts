import { show } from '../../support/errors.js';
import type { SpecNode } from './node.js';

/** A key of `paths` as an OpenAPI template, in which a whole segment may be `{name}*`. */
export function templateOf(item: SpecNode): string {
  const template = item.key
    .replace(/^(?=\w)/, '/')
    .replace(/(?<=\/):\w+([.-]:\w+)*(?=$|[/.-])/g, (text) => text.replace(/:(\w+)/g, '{$1}'))
    .replace(/(?<=\/)\*(\w*)$/, (_, name) => `{${name || 'wildcard'}}*`);
  if (!template.startsWith('/') || /[{}]/.test(template.replace(/\{[^{}/]+\}/g, '')))
    throw item.fault(`${show(item.key)} is not a path. Write it like /pets/{petId}.`);
  if (template.split('/').filter(isWildcard).length > 1)
    throw item.fault('A path can have only one parameter that takes slashes.');
  if (template !== item.key) item.warn(`${show(item.key)} is read as ${show(template)}.`);
  return template;
}

/** Whether a segment of a template is a parameter that also takes slashes. */
export function isWildcard(segment: string): boolean {
  return /^\{[^{}]*\}\*$/.test(segment);
}
