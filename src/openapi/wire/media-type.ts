export const FORM = 'application/x-www-form-urlencoded';
export const MULTIPART = 'multipart/form-data';

/** A Content-Type without its parameters, in lower case. Empty if there is none. */
export function mediaTypeOf(header: unknown): string {
  if (typeof header !== 'string') return '';
  const end = header.indexOf(';');
  return (end === -1 ? header : header.slice(0, end)).trim().toLowerCase();
}

/** Whether a media type is JSON, as `application/vnd.api+json` also is. */
export function isJson(mediaType: string): boolean {
  return mediaType.endsWith('/json') || mediaType.endsWith('+json');
}
