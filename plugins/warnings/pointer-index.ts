import type { Checked, Notice } from "../../core/index.js";
import { defineWarning, type Warn } from "./define.js";

type Indexing = Notice & { readonly kind: "indexed-scalar" };

function describe({ name, type, address }: Indexing): string {
  const reached = address.slot ? "the stack around it" : "whatever lies beside it";
  const remedy = type.target
    ? `to reach what it points to, add the offset in bytes to a pointer and write *pointer`
    : `to reach an address that it holds, write DSBYTE[${name} + offset] or the like`;
  return `'${name}' is not an array, so an index reaches the variable itself and ${reached}, which can crash; ${remedy}`;
}

/** Addresses are often kept in plain words. A global that has a value may instead begin a table of several variables. */
function mayHoldAddress(
  { type, address, isConstant }: Indexing,
  { bits, convention }: Checked.CheckedFunction,
): boolean {
  if (type.target) return true;
  if (isConstant || type.float || type.size !== bits / 8 || !address.slot || address.slot.size !== type.size)
    return false;
  // The arguments that follow a parameter of a cdecl function lie above it like an array.
  return address.slot.offset < 0 || convention !== "cdecl";
}

export const pointerIndex = defineWarning(
  { number: 28, name: "pointer-index", help: "an index follows a pointer, not an array", shown: "always" },
  ({ hooks, name, isOn, remember, onLowered }) => {
    let inFunction: [Indexing, Warn][] = [];
    const suspects: [Indexing, Warn][] = [];
    hooks.noticed.tap(name, (notice) => {
      if (notice.kind === "indexed-scalar" && isOn()) inFunction.push([notice, remember()]);
    });
    hooks.checked.tap(name, (checked) => {
      suspects.push(...inFunction.filter(([notice]) => mayHoldAddress(notice, checked)));
      inFunction = [];
    });
    // Only now is it known whether a long initialiser has made an array of a dynamic variable.
    onLowered(() => {
      for (const [notice, warn] of suspects) {
        const { symbol } = notice.address;
        const hasGrown = symbol?.typeName === notice.type.name && symbol.size! > notice.type.size;
        if (!hasGrown) warn(describe(notice), notice.position);
      }
    });
  },
);
