/** Cuts text to a length. Lone surrogates are replaced as BSON would, so it reads back unchanged. */
export function clip(text: string, length: number): string {
  return (text.length > length ? `${text.slice(0, length - 1)}…` : text).toWellFormed();
}

/** Copies text that will be kept, since a substring keeps the whole string it came from in memory. */
export function detach(text: string): string {
  return Buffer.from(text).toString();
}
