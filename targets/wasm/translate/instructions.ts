// Chooses the translation of an instruction that does not transfer control, or says why it has none.
import type { Instruction, Traits } from "../../../core/index.js";
import { arithmeticTranslations } from "./arithmetic.js";
import { decimalTranslations } from "./decimal.js";
import { floatTranslations } from "./floats.js";
import { type Machine, ONE_SEGMENT, type Translation, type Translations } from "./machine.js";
import { conditional, moveTranslations } from "./moves.js";
import { shiftTranslations } from "./shifts.js";
import { prefix, stringTranslations } from "./strings.js";

const SYSTEM = "it needs a real processor, or an operating system's rights";
const EXTENSION = "MMX, SSE and other extensions are not translated";

const refusePort: Translation = (machine) => machine.refuse("WebAssembly has no ports");
const PORTS: Translations = {
  in: refusePort,
  insb: refusePort,
  insw: refusePort,
  insd: refusePort,
  out: refusePort,
  outsb: refusePort,
  outsw: refusePort,
  outsd: refusePort,
};

/** Made on first use, so that other targets do not pay for them. */
let translations: ReadonlyMap<string, Translation> | undefined;

function translationOf(op: string): Translation | undefined {
  translations ??= new Map(
    Object.entries({
      ...PORTS,
      ...moveTranslations(),
      ...arithmeticTranslations(),
      ...shiftTranslations(),
      ...decimalTranslations(),
      ...stringTranslations(),
      ...floatTranslations(),
    }),
  );
  return translations.get(op);
}

function causeOf({ op }: Instruction, { flow, loadsSegment, isX87 }: Traits, table: string | undefined): string {
  if (flow === "interrupt") return "WebAssembly has no interrupts";
  if (loadsSegment) return ONE_SEGMENT;
  if (isX87) return "the x87 is modelled by doubles, and has no environment to store or load";
  if (op === "enter") return "only nesting level 0 is translated";
  return /^(?:80[0-4]?86|pentium)$/i.test(table ?? "") ? SYSTEM : EXTENSION;
}

export function translateInstruction(machine: Machine, node: Instruction): void {
  const { instructions } = machine.source.compilation;
  const traits = instructions.traits(node.op);
  for (const operand of node.operands) {
    if (operand.kind !== "register") continue;
    if (["control", "debug", "test"].includes(operand.family)) machine.refuse(SYSTEM);
    if (["mmx", "xmm", "ymm"].includes(operand.family)) machine.refuse(EXTENSION);
  }
  if (traits.isPrefix) return prefix(machine, node);
  if (traits.condition) return conditional(machine, node, traits.condition);
  const translate =
    translationOf(node.op) ?? machine.refuse(causeOf(node, traits, instructions.forms(node.op)[0]?.table));
  translate(machine, node);
}
