import { fail } from "../diagnostics/compile-error.js";
import { LIMITS, stop } from "../syntax/limits.js";
import type * as Syntax from "../syntax/tree.js";
import { baseType, isPrototype, shapeOf } from "./declared-types.js";
import type { Callee, Field, Member, StructType, Type } from "./entities.js";
import { checkNumber } from "./expressions.js";
import { tagNamed } from "./paths.js";
import type { Scope } from "./scope.js";
import { signatureOf, stackConvention, withBareTags } from "./signatures.js";
import { roundUp } from "./types.js";
import { defineVariable } from "./variables.js";

/** Lays out the members of one struct or union. */
class Layout {
  readonly type: { -readonly [Key in keyof StructType]: StructType[Key] };
  private readonly members = new Map<string, Member>();
  private readonly fields: Field[] = [];
  private readonly own = new Set<string>();
  /** The next free bit. */
  private bit = 0;

  constructor(
    private readonly scope: Scope,
    private readonly syntax: Syntax.Aggregate,
  ) {
    const name = syntax.tag?.text ?? (syntax.union ? "union" : "struct");
    this.type = { kind: "struct", name, size: 0, members: this.members, fields: this.fields, bases: [], depth: 1 };
    this.type.bases = syntax.bases.map((base) => this.embed(tagNamed(scope, base), undefined));
  }

  declare(declaration: Syntax.Variables): void {
    const { words, declarators, position } = declaration;
    if (
      words.type?.kind === "tag" &&
      words.type.name.text === this.syntax.tag?.text &&
      declarators.some(({ stars }) => !stars)
    ) {
      fail(`'${this.type.name}' cannot contain itself`, position);
    }
    const base = baseType(this.scope, declaration);
    if (words.volatile) this.type.volatile = true;
    if (!declarators.length && words.type?.kind === "aggregate" && !words.type.tag)
      this.embed(base as StructType, position);
    for (const declarator of declarators) {
      if (isPrototype(declarator))
        this.add(declarator.name!, { kind: "method", callee: this.method(words, declarator), offset: 0 });
      else if (declarator.bits) this.bitField(base, declarator);
      else this.variable(base, words, declarator);
    }
  }

  finish(): StructType {
    const { type, syntax } = this;
    type.size = roundUp(type.size, this.scope.unit.settings.structAlignment);
    if (type.size > LIMITS.variableBytes)
      stop(`this struct takes more than ${LIMITS.variableBytes} bytes`, syntax.position);
    if (type.depth > LIMITS.nesting) stop(`structs are nested more than ${LIMITS.nesting} deep`, syntax.position);
    // A union is initialised through its first member.
    if (syntax.union) this.fields.length = Math.min(this.fields.length, 1);
    return type;
  }

  private add({ text, position }: Syntax.Name, member: Member): void {
    const key = text.startsWith("~") ? "~" : text;
    if (this.own.has(key)) fail(`'${this.type.name}' already has a member '${text}'`, position);
    this.own.add(key);
    this.members.set(key, member);
    this.scope.unit.listener?.declares({ text, position }, member, this.type);
  }

  private place(type: Type, size: number): Field {
    const offset = this.syntax.union ? 0 : roundUp(Math.ceil(this.bit / 8), this.scope.unit.settings.structAlignment);
    const field: Field = { kind: "field", type, offset, size };
    this.advanceTo((offset + size) * 8);
    if (type.kind === "struct") this.type.depth = Math.max(this.type.depth, type.depth + 1);
    if (type.kind === "struct" && type.volatile) this.type.volatile = true;
    if (size && (type.kind === "scalar" || type.fields.length)) this.fields.push(field);
    return field;
  }

  private advanceTo(bit: number): void {
    this.bit = this.syntax.union ? 0 : bit;
    this.type.size = Math.max(this.type.size, Math.ceil(bit / 8));
  }

  /** Makes the members of a base, or of a nameless union declared at `position`, members of this struct. */
  private embed(inner: StructType, position: Syntax.Name["position"] | undefined): Field {
    const field = this.place(inner, inner.size);
    this.scope.unit.totals.add("members", inner.members.size, this.syntax.position);
    for (const [text, member] of inner.members) {
      const moved = member.kind === "variable" ? member : { ...member, offset: member.offset + field.offset };
      this.scope.unit.listener?.copies(moved, member);
      if (position) this.add({ text, position }, moved);
      else this.members.set(text, moved);
    }
    return field;
  }

  private variable(base: Type, words: Syntax.Words, declarator: Syntax.Declarator): void {
    const name = declarator.name!;
    const shape = shapeOf(this.scope, base, words, declarator);
    if (words.static) {
      const symbol = { name: `${this.type.name}::${name.text}`, kind: "variable", position: name.position } as const;
      return this.add(name, defineVariable(this.scope, symbol, shape, declarator, "plain"));
    }
    if (declarator.initialiser) fail("a member has no initialiser; give one to the variable", declarator.position);
    this.add(name, { ...this.place(shape.type, shape.size), isArray: declarator.count !== undefined });
  }

  private bitField(type: Type, { name, bits, position }: Syntax.Declarator): void {
    if (type.kind !== "scalar" || type.float || !type.size) fail("a bit field must have an integer type", position);
    const width = checkNumber(this.scope, bits!, "the width of a bit field");
    if (width < (name ? 1 : 0) || width > 32) fail("a bit field has from 1 to 32 bits", position);
    const { bit } = this;
    this.advanceTo(width ? bit + width : roundUp(bit, type.size * 8));
    if (!name) return;
    const field: Field = {
      kind: "field",
      type,
      offset: Math.floor(bit / 8),
      size: type.size,
      bits: { offset: bit % 8, width },
    };
    this.fields.push(field);
    this.add(name, field);
  }

  private method(words: Syntax.Words, declarator: Syntax.Declarator): Callee {
    const { unit } = this.scope;
    const { text, position } = declarator.name!;
    const signature = signatureOf(unit, words, withBareTags(unit, declarator), stackConvention(unit), !words.static);
    const callee: Callee = {
      kind: "function",
      symbol: { name: `${this.type.name}::${text}`, kind: "function", position },
      signature,
      strict: true,
      owner: this.type,
    };
    unit.globals.prototypes.push(callee);
    return callee;
  }
}

/** What ends an object, with the offset of the part that each works on: its own destructor, or else its bases'. */
export function destructorsOf(type: StructType, start = 0): { callee: Callee; offset: number }[] {
  const member = type.members.get("~");
  if (member?.kind !== "method") return [];
  return member.callee.owner === type ? [{ callee: member.callee, offset: start }] : destructorsOfBases(type, start);
}

export function destructorsOfBases({ bases }: StructType, start = 0): ReturnType<typeof destructorsOf> {
  return bases.flatMap(({ type, offset }) => destructorsOf(type as StructType, start + offset));
}

export function defineStruct(scope: Scope, syntax: Syntax.Aggregate): StructType {
  const { globals, options } = scope.unit;
  const { tag } = syntax;
  if (tag && globals.tags.has(tag.text)) fail(`the struct '${tag.text}' is already declared`, tag.position);
  const layout = scope.excusing([{ name: tag }], () => new Layout(scope, syntax));
  const { state } = options;
  for (const member of syntax.members) {
    if (member.kind === "directive") options.state = member.state;
    else scope.attempt(member.position, () => scope.excusing(member.declarators, () => layout.declare(member)));
  }
  const type = layout.finish();
  options.state = state;
  if (!tag) return type;
  globals.tags.set(tag.text, type);
  scope.unit.listener?.declares(tag, type);
  return type;
}
