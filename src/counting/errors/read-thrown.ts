import { types } from 'node:util';

/** The text of a thrown value, not yet masked. What it lacks is an empty string. */
export interface ThrownText {
  name: string;
  message: string;
  stack: string;
}

/** The names that a subclass inherits unless it sets its own. */
const BUILT_IN_NAME = /^(?:Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error$/;

/** Reads any value, and never throws. A primitive's name is its type. */
export function readThrown(thrown: unknown): ThrownText {
  if (Object(thrown) !== thrown)
    return { name: thrown === null ? 'null' : typeof thrown, message: String(thrown), stack: '' };
  const error = thrown as Error;
  return {
    name: classOf(error),
    message: readText(() => error.message),
    stack: readText(() => error.stack),
  };
}

/** A `name` that was set comes first, since a minifier renames classes. */
function classOf(error: Error): string {
  // On anything but an error, `name` may be a person's.
  const name = readText(
    () => (error instanceof Error || types.isNativeError(error as unknown)) && error.name,
  );
  if (name && !BUILT_IN_NAME.test(name)) return name;
  const className = readText(() => error.constructor.name);
  return (className === 'Error' ? name : className) || name || className || 'Object';
}

/** A getter or a proxy can throw, or give something other than text. */
function readText(read: () => unknown): string {
  try {
    const value = read();
    return typeof value === 'string' ? value : '';
  } catch {
    return '';
  }
}
