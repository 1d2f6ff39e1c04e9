import { posix } from 'node:path';
import type { Plugin } from 'rolldown';
import { ENTRY_POINTS, libPath } from './entry-points.js';

/** Writes the files that `import` and `require` load: a few lines each, over the code in dist/lib. */
export function entryFiles(): Plugin {
  return {
    name: 'entry-files',
    generateBundle(_options, bundle) {
      for (const entry of Object.keys(ENTRY_POINTS)) {
        const chunk = bundle[`lib/${entry}.cjs`];
        if (chunk?.type !== 'chunk') throw new Error(`The build made no code for ${entry}.`);
        const files = {
          js: forImport(entry, chunk.exports),
          cjs: forRequire(entry, chunk.exports),
        };
        for (const [extension, source] of Object.entries(files))
          this.emitFile({ type: 'asset', fileName: `${entry}.${extension}`, source });
      }
    },
  };
}

function forImport(entry: string, exports: string[]): string {
  const names = exports.filter((name) => name !== 'default');
  const named = `export { ${names.join(', ')} } from '${libPath(entry)}';\n`;
  if (!exports.includes('default')) return named;
  // Node and bundlers agree that a plain CommonJS file's default export is its `module.exports`.
  return `${named}export { default } from './${posix.basename(entry)}.cjs';\n`;
}

/** `require()` gives the default export if there is one, with the named exports as its members. */
function forRequire(entry: string, exports: string[]): string {
  if (!exports.includes('default')) return `module.exports = require('${libPath(entry)}');\n`;
  return `const lib = require('${libPath(entry)}');
const main = lib.default;
for (const [name, value] of Object.entries(lib)) {
  if (!(name in main)) Object.defineProperty(main, name, { value, writable: true, configurable: true });
}
module.exports = main;
`;
}
