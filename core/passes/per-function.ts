import type { Hooks } from "../hooks.js";
import type { Procedure } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Option } from "../options/spec.js";

/** Remembers an option as it stood at each function, since `#pragma option` may change it on the way. */
export function perFunction<Value>(hooks: Hooks, name: string, option: Option<Value>): (procedure: Procedure) => Value {
  const values = new Map<LinkSymbol, Value>();
  hooks.checked.tap(name, ({ symbol }) => void values.set(symbol, option.value));
  return ({ symbol }) => values.get(symbol) ?? option.value;
}
