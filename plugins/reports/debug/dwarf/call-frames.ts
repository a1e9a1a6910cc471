// .debug_frame: how to get from the registers at each address to those of the caller.
import { alignUp } from "../../../../core/index.js";
import { concat, dwords, padTo } from "../../../../core/kit/index.js";
import type { Rule, Rules, Table } from "../unwind/rules.js";
import { RETURN_ADDRESS } from "../unwind/state.js";
import { leb128, VERSION, withLength } from "./encoding.js";

const OP = {
  advanceFar: 0x04,
  lost: 0x07,
  kept: 0x08,
  inRegister: 0x09,
  saved: 0x11,
  base: 0x12,
  address: 0x15,
  advance: 0x40,
};
const LONGEST_ADVANCE = 0x3f;
const COMMON_ENTRY = 0xffffffff;

function record(bytes: Uint8Array): Uint8Array {
  return withLength([padTo(bytes, alignUp(bytes.length, 4))]);
}

/** DWARF numbers the registers as the processor does, with the return address after them. */
function ruleOp(rule: Rule, register: number): number[] {
  const operand = "register" in rule ? [rule.register] : "offset" in rule ? leb128(rule.offset) : [];
  return [OP[rule.kind], register, ...operand];
}

function opsOf({ base, registers }: Rules): number[][] {
  return [[OP.base, base.register, ...leb128(base.offset)], ...registers.map(ruleOp)];
}

function tableRecord({ start, end, rows }: Table, initial: Rules): Uint8Array {
  const parts = [dwords(0, start, end - start)];
  let last = { address: start, ops: opsOf(initial) };
  for (const { address, rules } of rows) {
    const ops = opsOf(rules);
    const changes = ops.filter((op, index) => String(op) !== String(last.ops[index]));
    if (changes.length === 0) continue;
    const distance = address - last.address;
    if (distance > 0)
      parts.push(distance > LONGEST_ADVANCE ? [OP.advanceFar, ...dwords(distance)] : [OP.advance | distance]);
    parts.push(...changes);
    last = { address, ops };
  }
  return record(concat(parts));
}

export function callFrames({ initial, tables }: { initial: Rules; tables: readonly Table[] }): Uint8Array {
  // No extensions, and both addresses and offsets count in bytes.
  const common = record(concat([dwords(COMMON_ENTRY), [VERSION, 0, 1, 1, RETURN_ADDRESS], ...opsOf(initial)]));
  return concat([common, ...tables.map((table) => tableRecord(table, initial))]);
}
