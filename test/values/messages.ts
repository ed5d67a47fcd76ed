/** The messages in the source, with `…` for each part that varies. */
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

/** The functions that throw or report the text that they are given. */
const REPORTERS = /^(fail|misuse|refuse|refused|problem|alert|printError|logEngine)$/;

function* nodesOf(node) {
  yield node;
  for (const child of node.getChildren()) yield* nodesOf(child);
}

const sources = readdirSync('src', { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => ts.createSourceFile(`src/${name}`, readFileSync(`src/${name}`, 'utf8'), ts.ScriptTarget.Latest, true));

const nodes = sources.flatMap((source) => [...nodesOf(source)]);

const errorClasses = new Set(
  nodes
    .filter((node) => ts.isClassDeclaration(node) && /extends \w*Error\b/.test(node.heritageClauses?.[0].getText()))
    .map((node) => node.name.text),
);

/** The constant that a name stands for, in the nearest block that has one. */
function valueOf(name) {
  for (let scope = name.parent; scope; scope = scope.parent) {
    const declarations = (scope.statements ?? []).flatMap((one) => one.declarationList?.declarations ?? []);
    const found = declarations.find((one) => one.name.getText() === name.text);
    if (found) return found.initializer;
  }
}

function textOf(node) {
  if (ts.isStringLiteralLike(node)) return node.text;
  if (ts.isTemplateExpression(node))
    return node.head.text + node.templateSpans.map((span) => textOf(span.expression) + span.literal.text).join('');
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken)
    return textOf(node.left) + textOf(node.right);
  if (ts.isConditionalExpression(node)) return `…${textOf(node.whenTrue)}…${textOf(node.whenFalse)}…`;
  const value = ts.isIdentifier(node) && valueOf(node);
  return value ? textOf(value) : '…';
}

function isSite(node) {
  if (!ts.isNewExpression(node) && !ts.isCallExpression(node)) return false;
  const name = node.expression.getText().split('.').at(-1);
  if (ts.isNewExpression(node)) return name.endsWith('Error') || errorClasses.has(name);
  return name === 'super'
    ? errorClasses.has(ts.findAncestor(node, ts.isClassDeclaration).name.text)
    : REPORTERS.test(name);
}

/** Each place that throws or reports words of its own, and does not just pass on another's. */
export const sites = nodes
  .filter(isSite)
  .map((node) => ({ file: node.getSourceFile().fileName, text: (node.arguments ?? []).map(textOf).join('…') }))
  .filter(({ text }) => /[a-z] [a-z]/i.test(text));

/** Every text in the source. */
export const texts = nodes
  .filter((node) => ts.isStringLiteralLike(node) || ts.isTemplateExpression(node) || ts.isBinaryExpression(node))
  .map(textOf);
