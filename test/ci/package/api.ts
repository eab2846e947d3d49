/** Lists what the package exports, as the type checker sees it, in a form whose differences can be read. */
import ts from 'typescript';

const FORMAT: ts.TypeFormatFlags =
  ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

/** TensorFlow.js fixes these, on every layer. */
const STOCK_MEMBERS = ['prototype', 'fromConfig', 'getConfig', 'apply', 'build', 'call', 'computeOutputShape'];

export function compile(files: string[]) {
  const { config } = ts.readConfigFile('tsconfig.json', (path) => ts.sys.readFile(path));
  return ts.createProgram(files, ts.parseJsonConfigFileContent(config, ts.sys, process.cwd()).options);
}

function isOurs(member: ts.Symbol) {
  const [declaration] = member.declarations ?? [];
  if (!declaration) return true;
  const isHidden = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return !isHidden && !member.name.startsWith('#') && !declaration.getSourceFile().fileName.includes('node_modules');
}

export function listExports(entry: string) {
  const program = compile([entry]);
  const checker = program.getTypeChecker();
  const show = (type: ts.Type, flags = 0) =>
    checker.typeToString(type, undefined, FORMAT | flags).replace(/import\(".*?"\)\./g, '');
  const signatures = (lead: string, all: readonly ts.Signature[]) =>
    all.map((signature) => lead + checker.signatureToString(signature, undefined, FORMAT));
  const members = (type: ts.Type, lead = '') =>
    type
      .getProperties()
      .filter((member) => !STOCK_MEMBERS.includes(member.name) && isOurs(member))
      .map((member) => {
        const mark = member.flags & ts.SymbolFlags.Optional ? '?' : '';
        return `  ${lead}${member.name}${mark}: ${show(checker.getTypeOfSymbol(member)).replace(/ \| undefined$/, mark ? '' : '$&')}`;
      })
      .sort();

  function describe(name: string, symbol: ts.Symbol) {
    const [value, declared] = [checker.getTypeOfSymbol(symbol), checker.getDeclaredTypeOfSymbol(symbol)];
    if (symbol.flags & ts.SymbolFlags.Class) {
      const constructors = signatures('  new', value.getConstructSignatures());
      return [`class ${name}`, ...constructors, ...members(value, 'static '), ...members(declared)];
    }
    if (symbol.flags & ts.SymbolFlags.Interface) return [`interface ${name}`, ...members(declared)];
    if (symbol.flags & ts.SymbolFlags.TypeAlias) {
      const isRecord =
        declared.isIntersection() || (declared.flags & ts.TypeFlags.Object && !checker.isArrayLikeType(declared));
      if (isRecord) return [`type ${name}`, ...members(declared)];
      return [`type ${name} = ${show(declared, ts.TypeFormatFlags.InTypeAlias)}`];
    }
    const calls = signatures(`function ${name}`, value.getCallSignatures());
    return calls.length > 0 ? calls : [`const ${name}: ${show(value)}`];
  }

  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry) as ts.Node) as ts.Symbol)
    .map((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const comment = ts.displayPartsToString(symbol.getDocumentationComment(checker));
      return { name: exported.name, symbol, comment, lines: describe(exported.name, symbol) };
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}
