import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The first of the programs on PATH. Without one, says what is skipped, or fails under `.ci/run`. */
export function findProgram(names, skipped) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  if (found) return found;
  if (process.env.REQUIRE_SERVERS)
    throw new Error(`${names[0]} is not on PATH, and REQUIRE_SERVERS is set.`);
  console.warn(`SKIPPED for want of ${names[0]} on PATH: ${skipped}.`);
}
