// Calls to and from the host.
import { AX, DX, fail, generalRegister, type LinkSymbol, type Position } from "../../../core/index.js";
import type { Import } from "../binary/module.js";
import { type Boundary, type Parameter, type Scalar, valueTypeOf } from "../source/boundary.js";
import { promoteCells } from "../stack/cells.js";
import { ALL_BITS } from "../tree/bits.js";
import { Contract, Graph } from "../tree/blocks.js";
import { call, constant, type Expression, get, getGlobal, type Global, node, type Opcode } from "../tree/expression.js";
import { setGlobal, variable } from "../tree/expression.js";
import { and, apply, highHalf, joined, lowHalf, maskOf, signExtended } from "../tree/fold.js";
import { type Address, Builder, load, stackAddress } from "./builder.js";
import { type Callee, emitCall } from "./calls.js";
import { BASE } from "./state.js";

/** The imports of this module are instructions. Each has its numbers of arguments and of results. */
const OWN_MODULE = "wasm";
const INSTRUCTIONS: Readonly<Record<string, readonly [Opcode, takes: number, gives: number]>> = {
  memory_size: ["memory.size", 0, 1],
  memory_grow: ["memory.grow", 1, 1],
  memory_copy: ["memory.copy", 3, 0],
  memory_fill: ["memory.fill", 3, 0],
  unreachable: ["unreachable", 0, 0],
};

function extended(value: Expression, { size, signed }: Scalar): Expression {
  return signed ? signExtended(value, size) : and(value, maskOf(size));
}

function readRegisters(out: Builder, type: Scalar, first = generalRegister(AX, 4)): Expression {
  const low = out.readRegister(first);
  if (type.size < 8) return type.float ? apply("f32.reinterpret_i32", low) : extended(low, type);
  const bits = joined(low, out.readRegister(generalRegister(DX, 4)));
  return type.float ? apply("f64.reinterpret_i64", bits) : bits;
}

function writeRegisters(out: Builder, type: Scalar, value: Expression, first = generalRegister(AX, 4)): void {
  if (type.size < 8) return out.writeRegister(first, type.float ? apply("i32.reinterpret_f32", value) : value);
  const bits = type.float ? apply("i64.reinterpret_f64", value) : value;
  out.writeRegister(first, lowHalf(bits));
  out.writeRegister(generalRegister(DX, 4), highHalf(bits));
}

function argumentAt(top: number, { offset }: Parameter): Address {
  return { base: stackAddress(top), offset };
}

export class Host {
  readonly imports = new Map<string, Import>();
  /** Where the host's next call of an export finds the stack free. It is needed only if the host can call back. */
  private readonly freeStack: Global | undefined;

  constructor(
    private readonly stackTop: number,
    canCallBack: boolean,
  ) {
    if (canCallBack) this.freeStack = { type: "i32", isMutable: true, initial: stackTop };
  }

  /** The body of an imported function, but for its return. */
  callOut(out: Builder, symbol: LinkSymbol, boundary: Boundary): void {
    const { parameters, result, isOnFloatStack, fault } = boundary;
    if (fault) fail(`'${symbol.name}' cannot be imported into WebAssembly: ${fault}`, symbol.position);
    const values = parameters.map((parameter) => {
      const { type, register } = parameter;
      if (register) return readRegisters(out, type, register);
      const value = load(`${valueTypeOf(type)}.load`, argumentAt(4, parameter));
      return type.size < 4 ? extended(value, type) : value;
    });
    const wanted: Import = {
      module: symbol.external!.library ?? "env",
      name: symbol.external!.name,
      takes: parameters.map(({ type }) => valueTypeOf(type)),
      gives: result.size ? [valueTypeOf(result)] : [],
    };
    const isOwn = wanted.module === OWN_MODULE;
    if (this.freeStack && !isOwn) out.act(setGlobal(this.freeStack, get(BASE)));
    const work = isOwn ? node(instructionFor(wanted, symbol.position), values) : call(this.shared(wanted), ...values);
    if (!result.size) out.act(work);
    else if (isOnFloatStack) out.floats.push(out.actFor(work));
    else writeRegisters(out, result, out.actFor(work));
  }

  /** A function that the host can call, and which calls the program's own. */
  callIn(
    symbol: LinkSymbol,
    { parameters, result, isOnFloatStack, stackBytes, fault }: Boundary,
    callee: Callee,
  ): Graph {
    if (fault) fail(`'${symbol.name}' cannot be exported from WebAssembly: ${fault}`, symbol.position);
    const contract = new Contract("fixed");
    const out = new Builder(new Graph({ ...symbol, name: `${symbol.name}.export`, kind: "internal" }, contract));
    out.set(BASE, this.freeStack ? getGlobal(this.freeStack) : constant(this.stackTop));
    contract.parameters = parameters.map((parameter) => {
      const { type, register } = parameter;
      const given = variable(valueTypeOf(type));
      const value = type.size < 4 ? extended(get(given), type) : get(given);
      if (register) writeRegisters(out, type, value, register);
      else out.store(`${given.type}.store`, argumentAt(-stackBytes, parameter), value);
      return given;
    });
    emitCall(out, { ...callee, words: Math.min(callee.words, stackBytes / 4) }, stackAddress(-stackBytes), 0);
    if (this.freeStack) out.act(setGlobal(this.freeStack, get(BASE)));
    contract.results = result.size ? [variable(valueTypeOf(result))] : [];
    for (const answer of contract.results) {
      out.set(answer, isOnFloatStack ? out.floats.get(0) : readRegisters(out, result));
      contract.wanted.set(answer, ALL_BITS);
    }
    out.end({ kind: "return", operands: [], targets: [] });
    promoteCells(out.graph, () => true);
    return out.graph;
  }

  private shared(wanted: Import): Import {
    const key = JSON.stringify(wanted);
    if (!this.imports.has(key)) this.imports.set(key, wanted);
    return this.imports.get(key)!;
  }
}

function instructionFor({ name, takes, gives }: Import, position: Position | undefined): Opcode {
  const found = Object.entries(INSTRUCTIONS).find(([each]) => each === name.replace(/^__/, ""))?.[1];
  if (!found) fail(`the module "${OWN_MODULE}" has only ${Object.keys(INSTRUCTIONS).join(", ")}`, position);
  const [op, parameters, results] = found;
  if (takes.length !== parameters || gives.length !== results || [...takes, ...gives].some((type) => type !== "i32"))
    fail(`'${name}' must be declared as ${results ? "dword" : "void"}, with ${parameters} dword parameters`, position);
  return op;
}
