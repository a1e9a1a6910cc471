import { fail } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import { internalSymbol } from "../ir/nodes.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { LEADING_WORDS } from "../syntax/reserved-words.js";
import type * as Syntax from "../syntax/tree.js";
import type { Address, BitRange } from "./checked.js";
import {
  type Callee,
  type Entity,
  fixedAddress,
  type Member,
  offsetBy,
  type StructType,
  type Type,
  type Variable,
} from "./entities.js";
import { checkAs } from "./expressions.js";
import { indexed, overlayBase, withIndexRegisters } from "./indexing.js";
import type { Scope } from "./scope.js";
import { computation, constant, place } from "./values.js";

export interface Stored {
  readonly kind: "stored";
  readonly type: Type;
  readonly address: Address;
  size(): number;
  readonly bits?: BitRange | undefined;
  readonly isArray?: boolean | undefined;
  /** Reached from a tag, as in `Tag.member`, so the address is only an offset. */
  readonly abstract?: boolean | undefined;
}

/** What a path names. */
export type Designated =
  | Stored
  | { readonly kind: "function"; readonly callee: Callee; readonly self: Address | undefined }
  | { readonly kind: "label"; readonly symbol: LinkSymbol }
  | { readonly kind: "unknown"; readonly name: Syntax.Name };

export function tagNamed(scope: Scope, name: Syntax.Name): StructType {
  const { globals, excused } = scope.unit;
  if (!globals.tags.has(name.text)) scope.global(name);
  const type = globals.tags.get(name.text);
  if (type) scope.unit.listener?.uses(name, type);
  if (type || excused.has(name.text)) return type ?? scope.undeclared(name);
  const hint = didYouMean(name.text, [...globals.tags.keys(), ...LEADING_WORDS, ...scope.unit.macroNames()]);
  return fail(`'${name.text}' is not a type${hint}`, name.position);
}

function storedIn({ type, address, size, isArray }: Variable): Stored {
  const { typeName, size: bytes = 0 } = address.symbol ?? {};
  // A long initialiser makes an array of a variable that has no brackets.
  return { kind: "stored", type, address, size, isArray: isArray || (typeName === type.name && bytes > type.size) };
}

function structAt(type: StructType, address: Address, abstract?: boolean): Stored {
  return { kind: "stored", type, address, size: () => type.size, abstract };
}

/** The object that the present method works on. */
export function self(scope: Scope, at: Syntax.Name): Stored {
  const { callee, self: slot } = scope.routine!;
  if (!slot) return structAt(callee.owner!, fixedAddress({}), true);
  const value = computation(scope.word, place(fixedAddress({ slot }), scope.word, at.position));
  return structAt(callee.owner!, { ...fixedAddress({}), terms: [{ value, scale: 1 }] });
}

function baseNamed(type: StructType, name: string, seen = new Set<StructType>()): [StructType, number] | undefined {
  if (type.name === name) return [type, 0];
  seen.add(type);
  for (const base of type.bases.toReversed()) {
    const found = seen.has(base.type as StructType) ? undefined : baseNamed(base.type as StructType, name, seen);
    if (found) return [found[0], base.offset + found[1]];
  }
  return undefined;
}

function select(object: Stored, member: Member, shift: number): Designated {
  if (member.kind === "variable") return storedIn(member);
  const address = offsetBy(object.address, shift + member.offset);
  if (member.kind === "method")
    return { kind: "function", callee: member.callee, self: object.abstract ? undefined : address };
  return {
    kind: "stored",
    type: member.type,
    address,
    size: () => member.size,
    bits: member.bits,
    isArray: member.isArray,
    abstract: object.abstract,
  };
}

function memberOf(scope: Scope, object: Designated, part: Syntax.PathPart): Designated {
  if (object.kind !== "stored" || object.type.kind !== "struct")
    fail(`'.${part.text}' follows something that is not a struct`, part.position);
  const { qualifier } = part;
  const [type, shift] = qualifier
    ? (baseNamed(object.type, qualifier.text) ??
      fail(`'${qualifier.text}' is not a base of '${object.type.name}'`, qualifier.position))
    : [object.type, 0];
  const member = type.members.get(part.text.startsWith("~") ? "~" : part.text);
  if (!member && scope.unit.excused.has(part.text)) scope.undeclared(part);
  if (!member)
    fail(`'${type.name}' has no member '${part.text}'${didYouMean(part.text, type.members.keys())}`, part.position);
  if (qualifier) scope.unit.listener?.uses(qualifier, type);
  scope.unit.listener?.uses(part, member);
  return select(object, member, shift);
}

function designate(entity: Entity): Designated {
  if (entity.kind === "variable") return storedIn(entity);
  return entity.kind === "function" ? { kind: "function", callee: entity, self: undefined } : entity;
}

/** `__CODEPTR__` and its kin are addresses, which only the linker knows. */
function layoutMarker(scope: Scope, { text, position }: Syntax.Name): LinkSymbol | undefined {
  if (text !== "__CODEPTR__" && text !== "__DATAPTR__" && text !== "__POSTPTR__") return undefined;
  const { image } = scope.unit;
  const symbol: LinkSymbol = { ...internalSymbol(text), kind: "label" };
  image.start();
  if (text === "__CODEPTR__" && scope.routine) scope.emit({ kind: "label", symbol, position });
  else
    image.program.chunks.push(
      image.block("raw", symbol, text === "__CODEPTR__" ? "code" : text === "__DATAPTR__" ? "data" : "post", [], false),
    );
  if (text !== "__POSTPTR__") return symbol;
  const first = image.program.chunks.find((chunk) => chunk.section === "post")!;
  const formula = {
    operator: "-",
    left: { value: 0, symbol },
    right: { value: 0, symbol: image.use(first.symbol) },
  } as const;
  return { name: text, kind: "constant", formula };
}

export function markerSymbol(scope: Scope, { parts, base }: Syntax.Path): LinkSymbol | undefined {
  return parts.length === 1 && !base ? layoutMarker(scope, parts[0]!) : undefined;
}

function firstPart(scope: Scope, path: Syntax.Path, prefersTag: boolean): Designated {
  const part = path.parts[0]!;
  if (path.base) return structAt(tagNamed(scope, part), overlayBase(scope, path.base, path));
  const owner = path.global ? undefined : scope.routine?.callee.owner;
  if (part.qualifier) {
    const isBase = owner && baseNamed(owner, part.qualifier.text);
    return memberOf(
      scope,
      isBase ? self(scope, part) : structAt(tagNamed(scope, part.qualifier), fixedAddress({}), true),
      part,
    );
  }
  const local = path.global ? undefined : scope.local(part.text);
  const member = owner?.members.get(part.text);
  const label = scope.labels.get(part.text);
  let found: Designated | undefined = local ? storedIn(local) : member && select(self(scope, part), member, 0);
  if (!found && label) found = { kind: "label", symbol: label };
  const entity = found ? undefined : scope.global(part);
  if (entity) found = designate(entity);
  const tag = scope.unit.globals.tags.get(part.text);
  // A function or scalar may be named like a tag, but it has no members.
  const wantsStruct =
    path.parts.length > 1
      ? found?.kind !== "stored" || found.type.kind !== "struct"
      : prefersTag && found?.kind !== "stored";
  scope.unit.listener?.uses(part, tag && wantsStruct ? tag : (local ?? member ?? label ?? entity));
  if (tag && wantsStruct) return structAt(tag, fixedAddress({}), true);
  return found ?? { kind: "unknown", name: part };
}

/** A library's pointer to pointers, such as `_argv`, is indexed as in C: the variable itself has only one element. */
function tableEntry(scope: Scope, { type, address }: Stored, index: Syntax.Expression): Stored | undefined {
  if (!address.symbol?.position?.file.library || type.kind !== "scalar" || !type.target?.target) return undefined;
  const { word, unit } = scope;
  unit.image.use(address.symbol);
  const entry = checkAs(scope, index, word);
  const value = computation(
    word,
    entry,
    ["*", constant(word.size, word, index.position)],
    ["+", place(address, word, index.position)],
  );
  return {
    kind: "stored",
    type: type.target,
    address: { ...fixedAddress({}), terms: [{ value, scale: 1 }] },
    size: () => word.size,
  };
}

function elementOf(scope: Scope, whole: Stored, part: Syntax.PathPart): Stored {
  const { type, address: start, isArray } = whole;
  const address = indexed(scope, start, type, part.index!);
  if (!isArray && type.kind === "scalar") {
    const isConstant = (["base", "index", "terms"] as const).every((key) => address[key] === start[key]);
    const { text: name, position } = part;
    scope.unit.hooks.noticed.call({ kind: "indexed-scalar", name, type, address: start, isConstant, position });
  }
  return { ...whole, address, isArray: false, size: () => type.size };
}

/** `forSize` is set inside `sizeof`, which uses nothing and looks at no index. */
export function resolvePath(scope: Scope, path: Syntax.Path, forSize = false): Designated {
  let found = firstPart(scope, path, forSize);
  for (const [number, part] of path.parts.entries()) {
    if (found.kind === "unknown" && (number > 0 || part.index)) scope.undeclared(found.name);
    if (number > 0) found = memberOf(scope, found, part);
    if (!part.index || forSize) continue;
    if (found.kind !== "stored" || found.bits) fail(`'${part.text}' cannot be indexed`, part.position);
    found = tableEntry(scope, found, part.index) ?? elementOf(scope, found, part);
  }
  if (forSize) return found;
  if (found.kind === "stored" && scope.unit.settings.indexRegisters)
    found = { ...found, address: withIndexRegisters(scope, found.address) };
  const symbol = (found.kind === "stored" ? found.address : found.kind === "function" ? found.self : undefined)?.symbol;
  if (symbol) scope.unit.image.use(symbol);
  return path.segment && found.kind === "stored"
    ? { ...found, address: { ...found.address, segment: path.segment } }
    : found;
}

/** The address of a function or label, which may be declared later. */
export function codeSymbol(scope: Scope, found: Exclude<Designated, Stored>): LinkSymbol {
  if (found.kind === "unknown") return scope.forward(found.name);
  return scope.unit.image.use(found.kind === "label" ? found.symbol : found.callee.symbol);
}

/** Where a call or a jump goes, which must not turn out to be a variable. */
export function jumpTarget(scope: Scope, found: Exclude<Designated, Stored>): LinkSymbol {
  if (found.kind === "unknown") {
    const { text, position } = found.name;
    scope.unit.globals.forward(text, position).entered ??= position;
  }
  return codeSymbol(scope, found);
}
