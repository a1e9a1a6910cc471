// The variables that the start-up code sets. A program pays only for those that it names.
import { immediate, instruction, memory, registerNamed } from "../../core/index.js";
import type { Compilation, Instruction, LinkSymbol, Program } from "../../core/index.js";
import { KERNEL } from "./libraries.js";

interface StartupVariable {
  readonly name: string;
  /** The function that gives its value, and that function's arguments. */
  readonly source: string;
  readonly pushed: readonly number[];
  readonly formats: readonly string[];
}

const STANDARD_OUTPUT = -11;
const VARIABLES: readonly StartupVariable[] = [
  { name: "hThisInst", source: "GetModuleHandleA", pushed: [0], formats: ["W32", "W32C"] },
  { name: "hStdOut", source: "GetStdHandle", pushed: [STANDARD_OUTPUT], formats: ["W32C"] },
  { name: "lpszArgs", source: "GetCommandLineA", pushed: [], formats: ["W32", "W32C"] },
];

function initialise(
  { source: name, pushed }: StartupVariable,
  symbol: LinkSymbol,
  { position }: LinkSymbol,
): Instruction[] {
  const callee: LinkSymbol = { name, kind: "function", external: { library: KERNEL, name } };
  const site = { stackBytes: 4 * pushed.length, callerPops: false };
  return [
    ...pushed.map((value) => instruction("push", [immediate(value)], position, { site })),
    instruction("call", [immediate(0, callee)], position, { site }),
    instruction("mov", [memory(4, { symbol }), registerNamed("eax")!], position),
  ];
}

/** The result adds the initialisations, once every use is known. */
export function supplyStartupVariables({ hooks, settings, names }: Compilation): (program: Program) => void {
  const supplied = new Set<StartupVariable>();
  hooks.supply.tap("windows-variables", (wanted) => {
    const variable = VARIABLES.find(({ name, formats }) => name === wanted && formats.includes(settings.format.name));
    if (!variable || settings.jumpToMain === "none") return undefined;
    supplied.add(variable);
    return `:dword ${wanted};`;
  });
  return ({ chunks }) => {
    const entry = names.find("__startup");
    const startup = chunks.find(({ symbol }) => symbol === entry);
    if (!startup) return;
    const steps = VARIABLES.filter((variable) => supplied.has(variable)).flatMap((variable) => {
      const symbol = names.find(variable.name)!;
      return chunks.some((chunk) => chunk.symbol === symbol) ? initialise(variable, symbol, startup.symbol) : [];
    });
    startup.nodes = [...steps, ...startup.nodes];
  };
}
