/** Cuts text to a length, and mends lone surrogates as BSON would, so equal texts stay equal. */
export function clip(text: string, length: number): string {
  return (text.length > length ? `${text.slice(0, length - 1)}…` : text).toWellFormed();
}

/** A copy to keep. A substring would keep the whole header that it was cut from alive. */
export function detach(text: string): string {
  return Buffer.from(text).toString();
}
