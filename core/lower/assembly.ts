// Inline assembly, whose operands may be variables with an index that takes code to work out.
import { fail } from "../diagnostics/compile-error.js";
import { immediate, type Operand } from "../ir/operands.js";
import { Access } from "../isa/effects.js";
import type { Statement } from "../semantics/checked.js";
import { memoryInPlace } from "./addresses.js";
import type { Code } from "./code.js";
import { Keep } from "./keep.js";
import { registersRead } from "./register-use.js";

type Assembly = Statement & { kind: "assembly" };

function operandsOf(code: Code, { op, operands, reach }: Assembly): Operand[] {
  const [first, second] = operands;
  if (reach === "far" && first?.kind === "constant" && second?.kind === "constant") {
    if (first.symbol) fail("the segment of a far address must be a number", first.position);
    return [{ kind: "far", segment: first.value, value: second.value, symbol: second.symbol }];
  }
  // These only write their first operand, so `$mov si, t[i]` may form its address in SI.
  const isStore = code.unit.instructions.traits(op).access[0] === (Access.write | Access.mayWrite);
  return operands.map((operand) => {
    if (operand.kind === "register") return operand.register;
    if (operand.kind === "constant")
      return immediate(operand.value, operand.symbol, op === "push" ? operand.type.size : undefined);
    const others = operands.filter((other) => other !== operand && !(isStore && other === first));
    const keep = others.reduce((kept, other) => kept.with(registersRead(other)), Keep.NOTHING);
    const size = op === "lea" || reach === "far" ? 0 : operand.type.size;
    return (
      memoryInPlace(code, { address: operand.address, size }, keep) ??
      fail("this address needs (E)SI or (E)BX, which the instruction also uses", operand.position)
    );
  });
}

export function lowerAssembly(code: Code, statement: Assembly): void {
  const { nodes, unit } = code;
  // The code that forms an address goes ahead of any prefix, or `$lock` would apply to that code instead.
  let start = nodes.length;
  for (
    let node = nodes[start - 1];
    node?.kind === "instruction" && node.written && unit.instructions.isPrefix(node.op);
  )
    node = nodes[--start - 1];
  const prefixes = nodes.splice(start);
  const operands = operandsOf(code, statement);
  for (const prefix of prefixes) nodes.push(prefix);
  code.emitChecked({ written: true, reach: statement.reach }, statement.op, operands);
}
