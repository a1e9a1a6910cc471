// An array's name stands for its first element, where C gives its address.
import { registerMask } from "../../core/index.js";
import type { Checked, Compilation, LinkSymbol, Position, Procedure, Program, Slot } from "../../core/index.js";
import { AddressUses, Use, type Holders } from "./address-use.js";
import { defineWarning } from "./define.js";
import { calleeOf, stackBytesOf, surveyOf } from "./survey.js";
import { procedureOf } from "./walk.js";

type Storage = LinkSymbol | Slot | undefined;

const storageOf = ({ address }: Checked.Place): Storage => address.symbol ?? address.slot;

function firstOperand(value: Checked.Value): Checked.Value {
  return value.kind === "expression" ? firstOperand(value.first) : value;
}

/** Whether a value that is stored in an element may be an address. */
function mayBeAddress(expression: Checked.Expression): boolean {
  const first = firstOperand(expression);
  if (first.kind === "constant") return first.symbol !== undefined;
  if (expression.steps.some(({ operator }) => operator !== "+" && operator !== "-")) return false;
  if (first.kind !== "place") return true;
  // Addresses are kept in pointers and in unsigned words.
  return first.type.target !== undefined || !first.type.signed;
}

/** Judges the bare array names of one program. */
class Judge {
  private readonly uses: AddressUses;

  constructor(
    private readonly program: Program,
    compilation: Compilation,
    /** The arrays that some statement may put an address in. */
    private readonly givenAddresses: ReadonlySet<Storage>,
  ) {
    this.uses = new AddressUses(program, compilation);
  }

  /** Whether the first element cannot be the address that is wanted. */
  holdsNumbers(array: Checked.Place, { bits }: Procedure): boolean {
    if (array.type.size < bits / 8 || array.type.float) return true;
    if (array.type.target || array.type.signature || this.givenAddresses.has(storageOf(array))) return false;
    const nodes = this.program.chunks.find(({ symbol }) => symbol === array.address.symbol)?.nodes ?? [];
    return !nodes.some((node) => node.kind === "data" && node.references.length > 0);
  }

  wantsAddress(caller: Procedure, call: Checked.Call, argument: Checked.Argument, array: Checked.Place): boolean {
    const { type } = argument.value;
    if (type.target) return true;
    if (type.float || type.size < caller.bits / 8) return false;
    const use = this.uses.in(this.codeOf(caller, call), holdersOf(call, argument, caller));
    return use === Use.address || (use === Use.escapes && array.type.size === 1 && !this.formatsNoText(call));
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
      const chunk = first.kind === "constant" && this.program.chunks.find(({ symbol }) => symbol === first.symbol);
      const data = chunk && chunk.kind === "string" ? chunk.nodes[0] : undefined;
      const text = data?.kind === "data" ? new TextDecoder("latin1").decode(data.bytes) : "";
      return text.includes("%") && !/%[-\d.*]*s/.test(text);
    });
  }
}

function holdersOf(call: Checked.Call, argument: Checked.Argument, { bits }: Procedure): Holders {
  if (argument.register) return { registers: registerMask(argument.register) };
  const later = call.arguments.slice(call.arguments.indexOf(argument) + 1);
  return { stackOffset: later.reduce((sum, each) => sum + stackBytesOf(each, bits), call.self ? bits / 8 : 0) };
}

export const missingHash = defineWarning(
  { number: 26, name: "missing-hash", help: "an array's name lacks # where an address is needed", shown: "always" },
  (checker) => {
    const { hooks, name, onFunction, onProcedure } = checker;
    const bareNames = new Map<Position, string>();
    const functions: Checked.CheckedFunction[] = [];
    let judge: Judge | undefined;
    hooks.noticed.tap(
      name,
      (notice) => void (notice.kind === "bare-array" && bareNames.set(notice.position, notice.name)),
    );
    onFunction((checked) => functions.push(checked));

    function givenAddresses(): Set<Storage> {
      const stores = functions
        .flatMap((checked) => surveyOf(checked).statements)
        .filter((each) => each.kind === "assign");
      const targets = stores.flatMap(({ targets, value }) => (mayBeAddress(value) ? targets : []));
      return new Set(targets.flatMap((target) => (target.kind === "place" ? [storageOf(target)] : [])));
    }

    onProcedure((procedure, warn, checked, program) => {
      if (bareNames.size === 0) return;
      const check = (value: Checked.Expression, wantsAddress: (array: Checked.Place) => boolean): void => {
        const array = firstOperand(value);
        const bare = bareNames.get(array.position);
        if (array.kind !== "place" || !bare) return;
        judge ??= new Judge(program, checker, givenAddresses());
        if (!wantsAddress(array) || !judge.holdsNumbers(array, procedure)) return;
        const fact = `'${bare}' alone is the array's first element, and using that as an address can crash`;
        warn(`${fact}; put # before the name for the array's address`, array.position);
      };
      const { calls, statements } = surveyOf(checked);
      for (const { call } of calls) {
        for (const argument of call.arguments)
          check(argument.value, (array) => judge!.wantsAddress(procedure, call, argument, array));
      }
      for (const statement of statements) {
        if (statement.kind === "assign")
          check(statement.value, () => statement.targets.some(({ type }) => type.target));
      }
    });
  },
);
