import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, posix, resolve } from 'node:path';
import ts from 'typescript';

// There is one copy of the code, in CommonJS under dist/lib. What `import` and `require` load are
// thin files over it, so both get the same counter, and so does every sub-path.

/** A default export's name in dist/lib. Node and bundlers disagree on what `default` means there. */
const DEFAULT = '_default';

export function renameDefault(code: string): string {
  return code.replace(/ as default(?=[^{}]*};\s*$)/, ` as ${DEFAULT}`);
}

export function writeEntryFiles(entry: string): void {
  const lib = posix
    .relative(posix.dirname(`/${entry}`), `/lib/${entry}.cjs`)
    .replace(/^(?!\.)/, './');
  const values = Object.keys(createRequire(import.meta.url)(resolve(`dist/lib/${entry}.cjs`)));
  const declarations = `dist/lib/${entry}.d.cts`;
  writeFileSync(declarations, renameDefault(readFileSync(declarations, 'utf8')));
  const types = exportedTypes(declarations);
  const write = (extension: string, ...lines: string[]): void => {
    mkdirSync(dirname(`dist/${entry}`), { recursive: true });
    writeFileSync(`dist/${entry}.${extension}`, `${lines.join('\n')}\n`);
  };

  const names = values.map((name) => (name === DEFAULT ? `${name} as default` : name));
  const typesOnly = types.filter((name) => !values.includes(name)).map((name) => `type ${name}`);
  write('js', `export { ${names.join(', ')} } from '${lib}';`);
  write('d.ts', `export { ${[...names, ...typesOnly].join(', ')} } from '${lib}';`);
  if (!values.includes(DEFAULT)) {
    write('cjs', `module.exports = require('${lib}');`);
    write('d.cts', `export * from '${lib}';`);
    return;
  }

  // `require()` gives the default export itself, with the named exports on it.
  write(
    'cjs',
    `const { ${DEFAULT}: main, ...named } = require('${lib}');`,
    'for (const [name, value] of Object.entries({ ...named, default: main })) {',
    '  if (!(name in main)) Object.defineProperty(main, name, { value, writable: true, configurable: true });',
    '}',
    'module.exports = main;',
  );
  write(
    'd.cts',
    `import lib = require('${lib}');`,
    `declare const main: typeof lib.${DEFAULT} & Omit<typeof lib, '${DEFAULT}'> & { default: typeof lib.${DEFAULT} };`,
    'declare namespace main {',
    ...types.map((name) => `  type ${name} = lib.${name};`),
    '}',
    'export = main;',
  );
}

function exportedTypes(file: string): string[] {
  const program = ts.createProgram([file], {
    module: ts.ModuleKind.NodeNext,
    noLib: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(
    program.getSourceFile(file) as ts.SourceFile,
  ) as ts.Symbol;
  return checker
    .getExportsOfModule(module)
    .filter((symbol) => {
      const target =
        symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      return symbol.name !== DEFAULT && target.flags & ts.SymbolFlags.Type;
    })
    .map((symbol) => symbol.name);
}
