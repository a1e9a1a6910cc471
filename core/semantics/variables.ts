import { fail } from "../diagnostics/compile-error.js";
import type { Node } from "../ir/nodes.js";
import type { Chunk } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Meaning } from "../listener.js";
import type * as Syntax from "../syntax/tree.js";
import { baseType, isPrototype, isVolatile, type Shape, shapeOf } from "./declared-types.js";
import { type Field, fixedAddress, offsetBy, type StructType, type Type, type Variable } from "./entities.js";
import { declarePrototype } from "./functions.js";
import { initialData } from "./initialisers.js";
import { Scope } from "./scope.js";

function chunkOf(
  { unit: { image, settings } }: Scope,
  symbol: LinkSymbol,
  type: Type,
  node: Node,
  dynamic: boolean,
): Chunk {
  const chunk = image.block("variable", symbol, node.kind === "space" ? "post" : "data", [node], dynamic);
  const boundary = type.kind === "struct" ? 2 : Math.min(type.size, 4);
  if (settings.alignVariables && boundary > 1)
    chunk.alignment = { kind: "align", boundary, fill: settings.alignerByte };
  return chunk;
}

/** Gives a variable its place in the image: here, at the end if it is used, or after the function that it is static in. */
export function defineVariable(
  outer: Scope,
  symbol: LinkSymbol,
  { type, size, volatile }: Shape,
  { initialiser, position, count }: Pick<Syntax.Declarator, "initialiser" | "position" | "count">,
  placing: "plain" | "dynamic",
): Variable {
  const { image, settings } = outer.unit;
  const dynamic = placing === "dynamic";
  const variable = { kind: "variable", type, address: fixedAddress({ symbol }), isArray: count !== undefined } as const;
  Object.assign(symbol, { typeName: type.name, size }, volatile && { volatile });
  if (!initialiser && count === "open") fail("an array needs a length or an initialiser", position);
  if (!initialiser && !settings.initialiseAll) {
    const chunk = chunkOf(outer, symbol, type, { kind: "space", size }, dynamic);
    if (dynamic) image.addWhenUsed(chunk);
    else image.add(chunk);
    return { ...variable, size: () => size };
  }
  const scope = outer.routine ? outer : new Scope(outer.unit);
  let [chunks, building] = [undefined as Chunk[] | undefined, false];
  const build = (): Chunk[] => {
    if (building && !chunks) fail(`the size of '${symbol.name}' depends on itself`, position);
    building = true;
    return (chunks ??= image.apart(() => {
      scope.here = (): LinkSymbol => symbol;
      if (initialiser?.kind === "deferred") scope.requireRoomToParse(position);
      const given = initialiser?.kind === "deferred" ? initialiser.parse() : initialiser;
      const data = given
        ? initialData(scope, type, size, given)
        : ({ kind: "data", bytes: image.allocate(size, position), references: [], position } as const);
      scope.here = undefined;
      symbol.size = data.bytes.length;
      return chunkOf(scope, symbol, type, data, dynamic);
    }));
  };
  const emit = (): void =>
    scope.attempt(position, () => build().forEach((chunk) => (outer.routine ? image.hold(chunk) : image.add(chunk))));
  if (dynamic) image.postpone(symbol, emit);
  else {
    image.start();
    emit();
  }
  return { ...variable, size: () => (dynamic && build(), symbol.size!) };
}

/** The members of a nameless union, as plain variables inside `whole`. */
export function unionMembers(
  scope: Scope,
  whole: Variable,
  position: Syntax.Name["position"],
): [Syntax.Name, Variable][] {
  return [...(whole.type as StructType).members].map(([text, member]) => {
    if (member.kind !== "field" || member.bits) fail("a nameless union can only hold variables", position);
    const variable: Variable = {
      kind: "variable",
      type: member.type,
      address: offsetBy(whole.address, member.offset),
      isArray: member.isArray,
      size: () => (member as Field).size,
    };
    scope.unit.listener?.copies<Meaning>(variable, member);
    return [{ text, position }, variable];
  });
}

export function namelessUnion({ words: { type }, declarators }: Syntax.Variables): Syntax.Aggregate | undefined {
  return type?.kind === "aggregate" && type.union && !type.tag && !declarators.length ? type : undefined;
}

/** Moves the initialiser of a union's first member to the union. */
function splitUnion(
  declaration: Syntax.Variables,
  union: Syntax.Aggregate,
): [Syntax.Variables, Syntax.Declarator["initialiser"]] {
  const [first, ...rest] = union.members;
  const head = first?.kind === "variables" ? first.declarators[0] : undefined;
  if (first?.kind !== "variables" || !head?.initialiser) return [declaration, undefined];
  const { initialiser, ...plain } = head;
  const members = [{ ...first, declarators: [plain, ...first.declarators.slice(1)] }, ...rest];
  return [{ ...declaration, words: { ...declaration.words, type: { ...union, members } } }, initialiser];
}

function declareUnion(scope: Scope, declaration: Syntax.Variables, union: Syntax.Aggregate): void {
  const { globals } = scope.unit;
  const { position, words } = declaration;
  const [plain, initialiser] = splitUnion(declaration, union);
  const type = baseType(scope, plain);
  const symbol: LinkSymbol = { name: "union", kind: "variable", position };
  const whole = defineVariable(
    scope,
    symbol,
    { type, size: type.size, volatile: isVolatile(words, type) },
    { initialiser, position },
    words.dynamic ? "dynamic" : "plain",
  );
  for (const [name, member] of unionMembers(scope, whole, position)) {
    const { value } = member.address;
    globals.claim(name, "variable", false).formula = { operator: "+", left: { value, symbol }, right: { value: 0 } };
    globals.add(name, member, false);
  }
}

function declareGlobal(scope: Scope, base: Type, words: Syntax.Words, declarator: Syntax.Declarator): void {
  const { globals } = scope.unit;
  const name = declarator.name!;
  const shape = shapeOf(scope, base, words, declarator);
  const { type, size } = shape;
  if (words.extern && globals.find(name.text, name.position.file)) return scope.unit.listener?.uses(name, undefined);
  const symbol = globals.claim(name, "variable", Boolean(words.static));
  symbol.exported = words.exported;
  if (shape.volatile) symbol.volatile = true;
  // Declared ahead of its initialiser, which may take its address.
  globals.add(
    name,
    { kind: "variable", type, address: fixedAddress({ symbol }), isArray: Boolean(declarator.count), size: () => size },
    Boolean(words.static),
  );
  if (words.extern) symbol.external = { name: name.text };
  else
    globals.add(
      name,
      defineVariable(scope, symbol, shape, declarator, words.dynamic ? "dynamic" : "plain"),
      Boolean(words.static),
    );
}

export function declareGlobals(scope: Scope, declaration: Syntax.Variables): void {
  const { words, declarators } = declaration;
  const union = namelessUnion(declaration);
  if (union) return declareUnion(scope, declaration, union);
  scope.excusing(declarators, () => {
    const base = baseType(scope, declaration);
    for (const declarator of declarators) {
      if (isPrototype(declarator)) declarePrototype(scope.unit, words, declarator);
      else declareGlobal(scope, base, words, declarator);
    }
  });
}
