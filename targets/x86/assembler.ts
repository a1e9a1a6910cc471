import type { Bits, Encoded, Instruction, InstructionSet, Memory } from "../../core/index.js";
import { fail, instruction } from "../../core/index.js";

const FIRST_CPU_WITH_NEAR_CONDITIONS = 3;

export function isDirectJump({ op, operands, reach }: Instruction, instructions: InstructionSet): boolean {
  return instructions.traits(op).hasShortForm && operands[0]?.kind === "immediate" && reach !== "far";
}

function join(first: Encoded, second: Encoded): Encoded {
  const moved = second.fields.map((field) => ({ ...field, offset: field.offset + first.bytes.length }));
  return {
    bytes: [...first.bytes, ...second.bytes],
    fields: [...first.fields, ...moved],
    cpu: Math.max(first.cpu, second.cpu),
  };
}

/** Encodes the instructions of one chunk, in the short and long forms that the linker chooses between. */
export class Assembler {
  constructor(
    private readonly instructions: InstructionSet,
    private readonly bits: Bits,
    private readonly cpu: number,
  ) {}

  encode(node: Instruction): Encoded {
    return this.instructions.encode(node, this.bits) ?? fail(this.instructions.explain(node, this.bits), node.position);
  }

  shortJump(jump: Instruction): Encoded {
    return this.jump(jump.op, jump, "short");
  }

  longJump(jump: Instruction): Encoded {
    const { op } = jump;
    const { flow, isShortOnly, opposite } = this.instructions.traits(op);
    if (flow === "branch" && (isShortOnly || !this.hasNearCondition(jump))) {
      const onward = this.jump("jmp", jump, "near");
      if (opposite) return join(this.skip(opposite, jump, onward), onward);
      const past = this.skip("jmp", jump, onward);
      return join(join(this.skip(op, jump, past), past), onward);
    }
    return this.jump(op, jump, "near");
  }

  /** The form whose displacement takes one byte, if the instruction has one. */
  shortDisplacement(node: Instruction, address: Memory, long: Encoded): Encoded | undefined {
    const operands = node.operands.map((each) =>
      each === address ? { ...address, symbol: undefined, value: 1 } : each,
    );
    const short = this.encode({ ...node, operands });
    if (short.bytes.length >= long.bytes.length) return undefined;
    // The displacement comes before any immediate, and starts at the same byte in both forms.
    const offset = Math.min(...long.fields.map((field) => field.offset));
    const field = { offset, size: 1, symbol: address.symbol, value: address.value, relative: false };
    return { ...short, fields: [field, ...short.fields] };
  }

  /** The form of an instruction whose address has turned out not to be small. */
  wholeAddress(node: Instruction): Encoded {
    const operands = node.operands.map((each) => (each.kind === "memory" ? { ...each, small: false } : each));
    return this.encode({ ...node, operands });
  }

  private hasNearCondition({ written, reach }: Instruction): boolean {
    return this.bits === 32 || this.cpu >= FIRST_CPU_WITH_NEAR_CONDITIONS || (written === true && reach === "near");
  }

  private jump(op: string, { operands, position, written }: Instruction, reach: "short" | "near"): Encoded {
    return this.encode(instruction(op, operands, position, { written, reach }));
  }

  /** A short jump over the code that follows it. */
  private skip(op: string, jump: Instruction, over: Encoded): Encoded {
    const { bytes, fields, cpu } = this.jump(op, jump, "short");
    return { bytes: bytes.with(fields[0]!.offset, over.bytes.length), fields: [], cpu };
  }
}
