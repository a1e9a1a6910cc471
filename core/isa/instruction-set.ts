import { builtInForms } from "#generated/isa/encoders.js";
import type { Instruction } from "../ir/nodes.js";
import type { Bits } from "../ir/program.js";
import { encodeAddress, type Address } from "./address.js";
import type { Effects } from "./effects.js";
import { encodeForm, type Encoded } from "./encode.js";
import { describeOperands, explainMismatch, operandCounts } from "./explain.js";
import type { Form } from "./form.js";
import { Mnemonic } from "./mnemonic.js";
import type { Traits } from "./traits.js";
import { unfoldTable } from "./unfold.js";

/** One way to write an instruction. */
export interface FormSummary {
  /** In the notation of the tables: `rm16, imm16`. */
  readonly operands: string;
  /** The first processor to have it: an index into `PROCESSORS`, or more for a later one. */
  readonly cpu: number;
  /** That processor's name, if the table gives its own. */
  readonly processor?: string;
  /** The name of the table that it comes from. */
  readonly table: string;
}

function isBetter(candidate: Encoded, best: Encoded): boolean {
  return candidate.cpu === best.cpu ? candidate.bytes.length < best.bytes.length : candidate.cpu < best.cpu;
}

/** Never changes, so compilations share it. A mnemonic's forms stay JSON text until they are first used. */
const BUILT_IN: Map<string, string | Mnemonic> = builtInForms();
const UNKNOWN = new Mnemonic([]);

function builtIn(name: string): Mnemonic | undefined {
  let mnemonic = BUILT_IN.get(name);
  if (typeof mnemonic === "string") BUILT_IN.set(name, (mnemonic = new Mnemonic(JSON.parse(mnemonic) as Form[])));
  return mnemonic;
}

/** The instructions that one compilation knows. Mnemonics are in lower case. */
export class InstructionSet {
  readonly #added = new Map<string, Mnemonic>();

  /** Adds a table in the format of isa/schema.json. A bad one adds nothing, and fails naming `fileName` and the row. */
  add(table: unknown, fileName: string): void {
    for (const [mnemonic, form] of unfoldTable(table, fileName)) {
      this.#added.set(mnemonic, new Mnemonic([...this.#formsOf(mnemonic), form]));
    }
  }

  has(mnemonic: string): boolean {
    return BUILT_IN.has(mnemonic) || this.#added.has(mnemonic);
  }

  /** In alphabetical order. */
  mnemonics(): string[] {
    return [...new Set([...BUILT_IN.keys(), ...this.#added.keys()])].toSorted();
  }

  forms(mnemonic: string): FormSummary[] {
    return this.#formsOf(mnemonic).map((form) => ({
      operands: describeOperands(form),
      cpu: form.cpu,
      ...(form.processor && { processor: form.processor }),
      table: form.table,
    }));
  }

  /** In ascending order. */
  operandCounts(mnemonic: string): readonly number[] {
    return operandCounts(this.#formsOf(mnemonic));
  }

  /** Whether it has a form with a relative target. */
  isBranch(mnemonic: string): boolean {
    return this.traits(mnemonic).hasTarget;
  }

  isPrefix(mnemonic: string): boolean {
    return this.traits(mnemonic).isPrefix;
  }

  /** What a mnemonic is, whatever its operands. It costs one look-up, so a pass need keep no list of its own. */
  traits(mnemonic: string): Traits {
    return this.#named(mnemonic).traits;
  }

  /** The first processor to have an instruction, if the table that it comes from gives its own name to that. */
  namedProcessor(instruction: Instruction, bits: Bits): string | undefined {
    const suiting = this.#added.get(instruction.op)?.suiting(instruction, bits);
    return suiting?.toSorted((a, b) => a.cpu - b.cpu)[0]?.processor;
  }

  /** The shortest encoding for the oldest processor that has one; undefined if no form suits the operands. */
  encode(instruction: Instruction, bits: Bits): Encoded | undefined {
    const mnemonic = this.#named(instruction.op);
    const { forms } = mnemonic;
    let address: Address | undefined;
    for (const operand of instruction.operands) {
      if (operand.kind !== "memory") continue;
      address = encodeAddress(operand, bits, forms[0]?.operands[1] !== "offset");
      if (!address) return undefined;
    }
    let best: Encoded | undefined;
    for (const form of mnemonic.suiting(instruction, bits)) {
      const candidate = encodeForm(form, instruction.operands, address, bits);
      if (!best || isBetter(candidate, best)) best = candidate;
    }
    return best;
  }

  /** A message that says why `encode` found no form. */
  explain(instruction: Instruction, bits: Bits): string {
    return explainMismatch(this.#formsOf(instruction.op), instruction, bits);
  }

  /**
   * What the instruction does when no prefix instruction stands before it.
   * One that no form suits is taken to read everything and possibly to change everything.
   */
  effects(instruction: Instruction, bits: Bits): Effects {
    return this.#named(instruction.op).effects(instruction, bits);
  }

  /** For each operand, `Choice` bits for what may stand in its place at the same size while the others stay. */
  choices(instruction: Instruction, bits: Bits): readonly number[] {
    return this.#named(instruction.op).choices(instruction, bits);
  }

  #formsOf(mnemonic: string): readonly Form[] {
    return this.#named(mnemonic).forms;
  }

  #named(mnemonic: string): Mnemonic {
    return this.#added.get(mnemonic) ?? builtIn(mnemonic) ?? UNKNOWN;
  }
}
