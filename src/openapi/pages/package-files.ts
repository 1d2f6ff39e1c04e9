import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { peerError } from '../../support/peer.js';

/**
 * Where an optional peer is installed. A bundler turns `require.resolve` into a number and moves
 * this file, so the search is made at run time, and also from the program's own folders.
 */
export function folderOf(name: string, neededBy: string): string {
  const here = typeof __dirname === 'string' ? [__dirname] : [];
  const program = process.argv[1] ? [dirname(process.argv[1])] : [];
  const paths = [...here, ...program, process.cwd()];
  const { resolve } = createRequire(join(process.cwd(), 'index.js'));
  try {
    return dirname(resolve(`${name}/package.json`, { paths }));
  } catch (error) {
    throw peerError(error, name, neededBy);
  }
}
