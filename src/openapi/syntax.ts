// OpenAPI syntax that the generator and the validator share.

/** The methods that a path can have an operation for. */
export const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];

/** A JSON pointer, as in RFC 6901. */
export function pointerTo(path: string[]): string {
  return path.map((step) => `/${step.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}

export function stepsOf(pointer: string): string[] {
  return pointer.split('/').slice(1).map(unescapeStep);
}

export function unescapeStep(step: string): string {
  return step.replaceAll('~1', '/').replaceAll('~0', '~');
}

/** Whether a path is at or below a base path. */
export function isUnder(path: string, base: string): boolean {
  return `${path}/`.startsWith(`${base}/`);
}
