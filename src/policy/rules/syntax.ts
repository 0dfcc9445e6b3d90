import type { ASTNode } from '@marcbachmann/cel-js';

// Small questions about a parsed CEL expression.

export function childrenOf(node: ASTNode): ASTNode[] {
  switch (node.op) {
    case 'value':
    case 'id':
      return [];
    case '.':
    case '.?':
      return [node.args[0]];
    case '!_':
    case '-_':
      return [node.args];
    case 'call':
      return node.args[1];
    case 'rcall':
      return [node.args[1], ...node.args[2]];
    case 'map':
      return node.args.flat();
    default:
      return node.args;
  }
}

export function nodesOf(node: ASTNode): ASTNode[] {
  return [node, ...childrenOf(node).flatMap(nodesOf)];
}

export function textOf(node: ASTNode | undefined): string | undefined {
  return node?.op === 'value' && typeof node.args === 'string' ? node.args : undefined;
}

/** The `name` of `variable.name` or `variable["name"]`. */
export function memberOf(node: ASTNode, variable: string): string | undefined {
  if (node.op !== '.' && node.op !== '[]') return undefined;
  const [owner] = node.args;
  if (owner.op !== 'id' || owner.args !== variable) return undefined;
  return node.op === '.' ? node.args[1] : textOf(node.args[1]);
}

export function membersOf(root: ASTNode, variable: string): string[] {
  return [...new Set(nodesOf(root).flatMap((node) => memberOf(node, variable) ?? []))];
}

/** `a`, `b` and `c` of `a && b && c`. */
export function conjunctsOf(node: ASTNode): ASTNode[] {
  return node.op === '&&' ? node.args.flatMap(conjunctsOf) : [node];
}

/** Recognises `lists.NAME.exists(p, tx.FIELD.startsWith(p))`, which needs no loop. */
export function prefixSearchOf(node: ASTNode): { list: string; field: string } | undefined {
  if (node.op !== 'rcall' || node.args[0] !== 'exists') return undefined;
  const [, range, [variable, body]] = node.args;
  if (variable?.op !== 'id' || body?.op !== 'rcall' || body.args[0] !== 'startsWith') return;
  const [, text, [start]] = body.args;
  const [list, field] = [memberOf(range, 'lists'), memberOf(text, 'tx')];
  if (start?.op !== 'id' || start.args !== variable.args) return undefined;
  return list === undefined || field === undefined ? undefined : { list, field };
}
