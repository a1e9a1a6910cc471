import { fail } from "../diagnostics/compile-error.js";
import type { Slot } from "../ir/operands.js";
import type * as Syntax from "../syntax/tree.js";
import { assignStruct, checkEffect } from "./assignments.js";
import { callFunction } from "./calls.js";
import { baseType, isPrototype, isVolatile, type Shape, shapeOf } from "./declared-types.js";
import { fixedAddress, offsetBy, type Type, type Variable } from "./entities.js";
import { checkAs, refuseStringAsByte } from "./expressions.js";
import { declarePrototype } from "./functions.js";
import { NotExpandable, type Scope } from "./scope.js";
import { destructorsOf } from "./structs.js";
import { roundUp } from "./types.js";
import { place } from "./values.js";
import { declareGlobals, defineVariable, namelessUnion, unionMembers } from "./variables.js";

export function addLocal(scope: Scope, { text, position }: Syntax.Name, variable: Variable): void {
  const block = scope.blocks.at(-1)!;
  const { owner } = scope.routine!.callee;
  if (block.has(text)) fail(`'${text}' is already declared in this function`, position);
  if (owner?.members.get(text)?.kind === "field") fail(`'${text}' is already a member of '${owner.name}'`, position);
  block.set(text, variable);
  scope.unit.listener?.declares({ text, position }, variable, scope.routine!.callee);
}

export function variableIn(slot: Slot, type: Type): Variable {
  return { kind: "variable", type, address: fixedAddress({ slot }), size: () => slot.size };
}

/** Locals go down from the frame pointer in the order they are declared. */
function allocate(scope: Scope, { text, position }: Syntax.Name, { type, size, volatile }: Shape): Variable {
  const { frame } = scope.routine!;
  if (!frame) throw new NotExpandable(true);
  const offset = (frame.locals.at(-1)?.offset ?? 0) - roundUp(size, scope.word.size);
  const most = 2 ** (8 * scope.word.size - (scope.word.size === 2 ? 0 : 1)) - 1;
  if (-offset > most) fail(`the locals take ${-offset} bytes, and the most is ${most}`, position);
  const slot: Slot = { name: text, typeName: type.name, size, offset };
  if (volatile) slot.volatile = true;
  frame.locals.push(slot);
  return variableIn(slot, type);
}

function initialise(
  scope: Scope,
  { type, address, size }: Variable,
  { name, initialiser, count, position }: Syntax.Declarator,
): void {
  if (!initialiser) return;
  if (initialiser.kind !== "value")
    fail("a local can only start with an expression; a static one may take a list or a file", position);
  if (type.kind === "struct")
    return scope.emit(assignStruct(scope, { kind: "stored", type, address, size }, initialiser.value, position));
  if (count && type.size === 1 && initialiser.value.first.kind === "string")
    fail("a local array cannot start with a string; a static one can", position);
  const { first, steps } = initialiser.value;
  if (steps[0]?.operator === "=") {
    const local: Syntax.Path = { kind: "path", global: false, parts: [name!], position };
    return scope.emit(
      checkEffect(scope, { first: local, steps: [{ operator: "=", operand: first, position }, ...steps], position }),
    );
  }
  refuseStringAsByte(initialiser.value, type);
  scope.emit({
    kind: "assign",
    targets: [place(address, type, position)],
    value: checkAs(scope, initialiser.value, type),
    onEntry: true,
    position,
  });
}

function scheduleDestructor(scope: Scope, { type, address }: Variable, position: Syntax.Name["position"]): void {
  const destructors = type.kind === "struct" ? destructorsOf(type) : [];
  if (!destructors.length) return;
  if (scope.blocks.length > 1) fail("an object with a destructor must be declared outside inner blocks", position);
  for (const { callee, offset } of destructors)
    scope.routine!.destructors.push(
      callFunction(scope, callee, { arguments: [], position }, offsetBy(address, offset)),
    );
}

function declareLocal(scope: Scope, base: Type, words: Syntax.Words, declarator: Syntax.Declarator): void {
  const name = declarator.name!;
  const shape = shapeOf(scope, base, words, declarator);
  if (words.static) {
    if (scope.routine!.expansion) throw new NotExpandable(true);
    const symbol = {
      name: `${scope.routine!.callee.symbol.name}.${name.text}`,
      kind: "variable",
      position: name.position,
    } as const;
    return addLocal(scope, name, defineVariable(scope, { ...symbol }, shape, declarator, "plain"));
  }
  if (declarator.count === "open") fail("a local array needs a length", declarator.position);
  const variable = allocate(scope, name, shape);
  addLocal(scope, name, { ...variable, isArray: declarator.count !== undefined });
  initialise(scope, variable, declarator);
  scheduleDestructor(scope, variable, name.position);
}

/** `byte *p = 1;` among statements stores through a pointer that is already declared. */
export function asTypedStore(
  scope: Scope,
  { words, declarators, position }: Syntax.Variables,
): Syntax.Expression | undefined {
  const [{ name, stars, initialiser } = { stars: 0 } as Syntax.Declarator] = declarators;
  if (declarators.length !== 1 || !stars || words.type?.kind !== "scalar" || initialiser?.kind !== "value")
    return undefined;
  const known = scope.local(name!.text) ?? scope.unit.globals.find(name!.text, position.file);
  if (known?.kind !== "variable" || known.type.kind !== "scalar" || !known.type.target) return undefined;
  let operand: Syntax.Operand = { kind: "path", global: false, parts: [name!], position };
  for (let left = stars; left > 0; left--) operand = { kind: "unary", operator: "*", operand, position };
  const { first, steps } = initialiser.value;
  return {
    first: { kind: "typed", type: words.type.name, operand, position },
    steps: [{ operator: "=", operand: first, position }, ...steps],
    position,
  };
}

export function declareLocals(scope: Scope, declaration: Syntax.Variables): void {
  const { words, declarators, position } = declaration;
  if (words.type?.kind === "aggregate" && scope.routine!.expansion) throw new NotExpandable(true);
  if (words.extern) return declareGlobals(scope, declaration);
  scope.excusing(declarators, () => {
    const base = baseType(scope, declaration);
    if (namelessUnion(declaration)) {
      for (const [name, member] of unionMembers(
        scope,
        allocate(
          scope,
          { text: "union", position },
          { type: base, size: base.size, volatile: isVolatile(words, base) },
        ),
        position,
      ))
        addLocal(scope, name, member);
    }
    for (const declarator of declarators) {
      if (isPrototype(declarator)) declarePrototype(scope.unit, words, declarator);
      else declareLocal(scope, base, words, declarator);
    }
  });
}
