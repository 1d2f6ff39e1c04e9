import { join } from 'node:path';
import ts from 'typescript';

/** One export of a bundled declaration file. A class is both a value and a type. */
export interface Export {
  name: string;
  isValue: boolean;
  isType: boolean;
  /** Its TSDoc comment as written, or an empty string. */
  comment: string;
  /** Whether the default export has a member of this name. */
  isMember: boolean;
  /** Whether it has no comment of its own, and so has that of the default export's member. */
  isDestructured: boolean;
  typeParameters: { name: string; declaration: string }[];
}

/** The exports of each entry point's `.d.cts` file in `folder`. */
export function readExports(folder: string, entries: string[]): Map<string, Export[]> {
  const fileOf = (entry: string): string => join(folder, `${entry}.d.cts`);
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const program = ts.createProgram(entries.map(fileOf), options);
  const checker = program.getTypeChecker();
  const resolve = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  function exportsOf(entry: string): Export[] {
    const file = program.getSourceFile(fileOf(entry)) as ts.SourceFile;
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(file) as ts.Symbol);
    const main = symbols.find(({ name }) => name === 'default');
    const mainType = main && checker.getTypeOfSymbol(resolve(main));

    return symbols.map((symbol) => {
      const target = resolve(symbol);
      const isType = Boolean(target.flags & ts.SymbolFlags.Type);
      const ownComment = commentOf(target);
      const member = mainType?.getProperty(symbol.name);
      const memberComment = isType ? '' : commentOf(member);
      return {
        name: symbol.name,
        isValue: Boolean(target.flags & ts.SymbolFlags.Value),
        isType,
        comment: ownComment || memberComment,
        isMember: member !== undefined,
        isDestructured: !ownComment && memberComment !== '',
        typeParameters: isType ? typeParametersOf(target) : [],
      };
    });
  }
  return new Map(entries.map((entry) => [entry, exportsOf(entry)]));
}

function commentOf(symbol: ts.Symbol | undefined): string {
  const comments = symbol?.declarations?.flatMap((node) => ts.getJSDocCommentsAndTags(node));
  return comments?.find(ts.isJSDoc)?.getText() ?? '';
}

function typeParametersOf(symbol: ts.Symbol): Export['typeParameters'] {
  const node = symbol.declarations?.[0] as ts.DeclarationWithTypeParameters;
  return ts
    .getEffectiveTypeParameterDeclarations(node)
    .map((parameter) => ({ name: parameter.name.text, declaration: parameter.getText() }));
}
