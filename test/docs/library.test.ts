// docs/reference/library.md is generated from the types and doc comments behind src/index.ts.
import ts from 'typescript';
import { expect, it } from 'vitest';
import { code, expectPage, root, table } from './pages.js';

/** A longer type is a stored structure, such as a model's weights, and no use in a table. */
const MAX_TYPE_LENGTH = 120;

const entry = `${root}src/index.ts`;
const { config } = ts.readConfigFile(`${root}tsconfig.json`, ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
const program = ts.createProgram([entry], options);
const checker = program.getTypeChecker();

const oneLine = (text: string) => text.replace(/\s+/g, ' ').trim();
const resolved = (symbol: ts.Symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const docOf = (symbol: ts.Symbol) =>
  oneLine(ts.displayPartsToString(symbol.getDocumentationComment(checker)));
const isOurs = ({ declarations }: ts.Symbol) =>
  !!declarations?.[0]?.getSourceFile().fileName.startsWith(`${root}src/`);

/** Without comments, and without what only the compiler cares for. */
function textOf(node: ts.Node) {
  const printer = ts.createPrinter({ removeComments: true });
  return oneLine(printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .replaceAll('SettingsInput', 'Settings')
    .replace(/ \| undefined\b|\breadonly /g, '');
}

function signatureOf({ parameters, type }: ts.SignatureDeclaration) {
  const listed = parameters.map((parameter) => {
    const name = ts.isIdentifier(parameter.name) ? parameter.name.text : 'options';
    const optional = parameter.initializer || parameter.questionToken ? '?' : '';
    const inferred = () => checker.typeToString(checker.getTypeAtLocation(parameter));
    return `${name}${optional}: ${parameter.type ? textOf(parameter.type) : inferred()}`;
  });
  return `(${listed.join(', ')})${type ? `: ${textOf(type)}` : ''}`;
}

/** The named types of ours that a declaration mentions. */
function typesIn(node: ts.Node, found: ts.Symbol[] = []) {
  if (ts.isBlock(node) || ts.isIndexedAccessTypeNode(node)) return found;
  const symbol = ts.isTypeReferenceNode(node) && checker.getSymbolAtLocation(node.typeName);
  if (symbol && isOurs(resolved(symbol))) found.push(resolved(symbol));
  node.forEachChild((child) => void typesIn(child, found));
  return found;
}

function membersOf(symbol: ts.Symbol) {
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  if (type.isUnion() || checker.isArrayLikeType(type)) return [];
  return checker.getPropertiesOfType(type).filter((each) => !each.declarations || isOurs(each));
}

/** As it is written, unless that only points into another type. */
function typeOf(member: ts.Symbol) {
  const declaration = member.declarations?.[0];
  if (declaration && ts.isMethodSignature(declaration)) return signatureOf(declaration);
  const isTyped =
    declaration && (ts.isPropertySignature(declaration) || ts.isParameter(declaration));
  const written = isTyped && textOf(declaration.type!);
  if (written && !/\['|typeof /.test(written)) return written;
  const { NoTruncation, UseSingleQuotesForStringLiteralType } = ts.TypeFormatFlags;
  const flags = NoTruncation | UseSingleQuotesForStringLiteralType;
  const inferred = checker.typeToString(checker.getTypeOfSymbol(member), undefined, flags);
  return inferred.length > MAX_TYPE_LENGTH ? 'object' : inferred.replace(' | undefined', '');
}

function rowOf(member: ts.Symbol) {
  const optional = member.flags & ts.SymbolFlags.Optional ? '?' : '';
  return [code(member.name + optional), code(typeOf(member)), docOf(member)];
}

function describeType(symbol: ts.Symbol, name: string) {
  const members = membersOf(symbol);
  const declaration = symbol.declarations![0]!;
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const literals = type.isUnion() && type.types.every((each) => each.isStringLiteral());
  const shape = () =>
    literals
      ? `One of ${type.types.map((each) => code(checker.typeToString(each))).join(', ')}.`
      : code(textOf(ts.isTypeAliasDeclaration(declaration) ? declaration.type : declaration));
  const body = members.length ? table(['Member', 'Type', 'Meaning'], members.map(rowOf)) : shape();
  return [`### ${name}`, docOf(symbol), body];
}

it('docs/reference/library.md describes every export', async () => {
  const exported = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(entry)!)!,
  );
  const functions = exported
    .map(resolved)
    .filter(({ flags }) => flags & ts.SymbolFlags.Function)
    .sort((one, other) => one.name.localeCompare(other.name));
  expect(functions.filter((each) => !docOf(each)).map(({ name }) => name)).toEqual([]);

  // What is exported, what functions take and give, and the types of those types' members.
  const direct = [
    ...exported.map(resolved).filter((each) => !functions.includes(each)),
    ...functions.flatMap(({ declarations }) => typesIn(declarations![0]!)),
  ].filter(({ name }) => name !== 'SettingsInput');
  const nested = direct
    .flatMap(membersOf)
    .flatMap(({ declarations }) => (declarations ? typesIn(declarations[0]!) : []));
  const types = [...new Set([...direct, ...nested])]
    .filter(
      ({ name, flags }) => name !== 'SettingsInput' && !(flags & ts.SymbolFlags.TypeParameter),
    )
    .sort((one, other) => one.name.localeCompare(other.name));

  // Links go by name.
  expect(
    types.filter(({ name }, at) => name === types[at - 1]?.name).map(({ name }) => name),
  ).toEqual([]);

  await expectPage('library', [
    '# Library',
    'The package exports its commands as typed functions, which print nothing. Each takes `settings`\n' +
      'in the shape of [`fraudline.yaml`](settings.md) (the type `Settings`), and fails with a\n' +
      '[`FraudlineError`](errors.md). [library.js](../../examples/library.js) is a whole program.',
    "```ts\nimport { score, train } from 'fraudline';\n\n" +
      "await train('payments.csv', { out: 'bundle', settings: { model: { kind: 'gbdt' } } });\n" +
      "const { alerts } = await score('payments.csv', { bundle: 'bundle', out: 'scores.csv' });\n```",
    '## Functions',
    ...functions.flatMap((each) => {
      const declaration = each.declarations![0] as ts.FunctionDeclaration;
      const links = [...new Set(typesIn(declaration))]
        .filter((type) => types.includes(type))
        .map(({ name }) => `[${name}](#${name.toLowerCase()})`);
      return [
        `### ${each.name}`,
        `\`\`\`ts\nfunction ${each.name}${signatureOf(declaration)};\n\`\`\``,
        `${docOf(each)} ${links.length > 0 ? `See ${links.join(', ')}.` : ''}`,
      ];
    }),
    '## Types',
    `These can be imported by name: ${exported
      .filter((each) => !functions.includes(resolved(each)))
      .map(({ name }) => code(name))
      .join(', ')}. A \`?\` marks what is optional.`,
    ...types.flatMap((each) => describeType(each, each.name)),
  ]);
});
