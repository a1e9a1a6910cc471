import { fail } from "../diagnostics/compile-error.js";
import { immediate, type Operand } from "../ir/operands.js";
import type { Statement } from "../semantics/checked.js";
import { memoryInPlace } from "./addresses.js";
import type { Code } from "./code.js";
import { registersRead } from "./register-use.js";

type Assembly = Statement & { kind: "assembly" };

function operandsOf(code: Code, { op, operands, reach }: Assembly): Operand[] {
  const [first, second] = operands;
  if (reach === "far" && first?.kind === "constant" && second?.kind === "constant") {
    if (first.symbol) fail("the segment of a far address must be a number", first.position);
    return [{ kind: "far", segment: first.value, value: second.value, symbol: second.symbol }];
  }
  const isStore = op === "mov" || op === "lea" || op === "movzx" || op === "movsx";
  return operands.map((operand) => {
    if (operand.kind === "register") return operand.register;
    if (operand.kind === "constant")
      return immediate(operand.value, operand.symbol, op === "push" ? operand.type.size : undefined);
    const others = operands.filter((other) => other !== operand && !(isStore && other === first));
    const keep = others.reduce((registers, other) => registers | registersRead(other), 0);
    const size = op === "lea" || reach === "far" ? 0 : operand.type.size;
    return (
      memoryInPlace(code, operand.address, size, keep) ??
      fail("this address needs (E)SI or (E)BX, which the instruction also uses", operand.position)
    );
  });
}

export function lowerAssembly(code: Code, statement: Assembly): void {
  const { nodes, unit } = code;
  // An address that takes code to form goes ahead of the instruction's prefixes.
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
