// An array's name stands for its first element, where C gives its address.
import { DX, registerMask } from "../../core/index.js";
import type { Checked, Compilation, LinkSymbol, Node, Position, Procedure, Program } from "../../core/index.js";
import { AddressUses, Use, type Holders } from "./address-use.js";
import { ArrayContents, firstOperand } from "./array-contents.js";
import { defineWarning } from "./define.js";
import { calleeOf, stackBytesOf, surveyOf } from "./survey.js";
import { procedureOf } from "./walk.js";

type Assignment = Checked.Statement & { readonly kind: "assign" };

/** How many nodes after an assignment to a register are searched for its use. */
const SEARCHED = 40;

/** Whether a step only moves along an array, and so cannot be what supplies the address. */
function isOffset({ operator, operand }: Checked.Step): boolean {
  const isCount = operand.kind === "constant" ? !operand.symbol : operand.type.signed;
  return isCount && (operator === "+" || operator === "-");
}

function holdersOf(call: Checked.Call, argument: Checked.Argument, { bits }: Procedure): Holders {
  if (argument.register) return { registers: registerMask(argument.register) };
  const later = call.arguments.slice(call.arguments.indexOf(argument) + 1);
  return { stackOffset: later.reduce((sum, each) => sum + stackBytesOf(each, bits), call.self ? bits / 8 : 0) };
}

/** Judges the bare array names of one program. */
class Judge {
  readonly contents: ArrayContents;
  private readonly uses: AddressUses;
  private readonly strings: ReadonlyMap<LinkSymbol | undefined, Node | undefined>;

  constructor(
    private readonly program: Program,
    compilation: Compilation,
    functions: readonly Checked.CheckedFunction[],
  ) {
    this.contents = new ArrayContents(program, functions, compilation.instructions);
    this.uses = new AddressUses(program, compilation);
    this.strings = new Map(
      program.chunks.flatMap(({ kind, symbol, nodes }) => (kind === "string" ? [[symbol, nodes[0]]] : [])),
    );
  }

  callWantsAddress(caller: Procedure, call: Checked.Call, argument: Checked.Argument, array: Checked.Place): boolean {
    const { type } = argument.value;
    if (type.target) return true;
    if (type.float || type.size < caller.bits / 8) return false;
    const use = this.uses.in(this.codeOf(caller, call), holdersOf(call, argument, caller));
    if (use !== Use.escapes) return use === Use.address;
    return (array.type.size === 1 || this.contents.isNeverFilled(array)) && !this.formatsNoText(call);
  }

  /** DOS and KolibriOS take the address of a text in (E)DX. */
  targetWantsAddress(procedure: Procedure, { targets: [target], position }: Assignment, array: Checked.Place): boolean {
    if (target!.kind === "place") return target!.type.target !== undefined;
    const { register } = target!;
    if (register.size < procedure.bits / 8) return false;
    const start =
      procedure.nodes.findLastIndex((node) => node.kind === "instruction" && node.position === position) + 1;
    const rest = { ...procedure, nodes: procedure.nodes.slice(start, start + SEARCHED) };
    const use = this.uses.in(rest, { registers: registerMask(register) });
    return use === Use.address || (use === Use.escapes && array.type.size === 1 && register.number === DX);
  }

  /** The code of an expansion lies among the caller's. */
  private codeOf(caller: Procedure, call: Checked.Call): Procedure | undefined {
    if (call.target.kind !== "expansion") return procedureOf(this.program, calleeOf(call));
    const statements = call.target.body.filter(({ kind }) => kind !== "label");
    const inside = new Set<Position | undefined>(statements.map(({ position }) => position));
    const nodes = caller.nodes.filter((node) => node.kind !== "instruction" || inside.has(node.position));
    return { ...caller, nodes };
  }

  /** Whether a string among the arguments has conversions, as for `printf`, and none of them takes an address. */
  private formatsNoText(call: Checked.Call): boolean {
    return call.arguments.some(({ value: { first } }) => {
      const data = first.kind === "constant" ? this.strings.get(first.symbol) : undefined;
      const text = data?.kind === "data" ? new TextDecoder().decode(data.bytes) : "";
      return text.includes("%") && !/%[-\d.*]*s/.test(text);
    });
  }
}

export const missingHash = defineWarning(
  { number: 26, name: "missing-hash", help: "an array's name lacks # where an address is needed", shown: "always" },
  (checker) => {
    const bareNames = new Map<Position, string>();
    const functions: Checked.CheckedFunction[] = [];
    let judge: Judge | undefined;
    checker.hooks.noticed.tap(checker.name, (notice) => {
      if (notice.kind === "bare-array") bareNames.set(notice.position, notice.name);
    });
    checker.onFunction((checked) => functions.push(checked));
    checker.onProcedure((procedure, warn, checked, program) => {
      if (bareNames.size === 0) return;
      const check = (value: Checked.Expression, wantsAddress: (array: Checked.Place) => boolean): void => {
        const array = firstOperand(value);
        const name = bareNames.get(array.position);
        if (array.kind !== "place" || !name || !value.steps.every(isOffset)) return;
        judge ??= new Judge(program, checker, functions);
        if (judge.contents.mayHoldAddresses(array, procedure.bits / 8) || !wantsAddress(array)) return;
        const fact = `'${name}' alone is the array's first element, and using that as an address can crash`;
        warn(`${fact}; put # before the name for the array's address`, array.position);
      };
      const { calls, statements } = surveyOf(checked);
      for (const { call } of calls) {
        for (const argument of call.arguments)
          check(argument.value, (array) => judge!.callWantsAddress(procedure, call, argument, array));
      }
      for (const statement of statements) {
        if (statement.kind === "assign")
          check(statement.value, (array) => judge!.targetWantsAddress(procedure, statement, array));
      }
    });
  },
);
