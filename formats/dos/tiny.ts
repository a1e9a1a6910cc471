// What COM and TEXE share: one segment that begins with the PSP, and a jump to main.
import { type Compilation, fail, type Image, type Settings } from "../../core/index.js";

export const PSP_BYTES = 0x100;

const SHORT_JUMP_BYTES = 2;
const SHORT_REACH = 127;

export function jumpValues({ jumpToMain }: Settings): { jump: boolean; reach: string } {
  return { jump: jumpToMain !== "none", reach: jumpToMain };
}

/** Tells the optimiser that `main` returns to the PSP's `int 20h`, which reads no register. */
export function markFinalJump({ names }: Compilation): void {
  const startup = names.find("__startup");
  if (startup?.position?.file.builtIn) startup.final = true;
}

/** The linker grows a jump that does not reach, but /J1 promises two bytes. */
export function checkShortJump(image: Image, { jumpToMain }: Settings): void {
  if (jumpToMain !== "short") return;
  const last = image.chunks[0]?.nodes.findLast(({ node }) => node.kind === "instruction" && node.reach === "short");
  if (!last || last.size <= SHORT_JUMP_BYTES || last.node.kind !== "instruction") return;
  const target = last.node.operands[0];
  if (target?.kind !== "immediate" || !target.symbol) return;
  const excess = image.addressOf(target.symbol) - (last.address + last.size) - SHORT_REACH;
  fail(
    `'main' lies ${excess} byte${excess === 1 ? "" : "s"} beyond the reach of the /J1 jump; use /J2, or move it up`,
    target.symbol.position,
  );
}
