// How a runtime block with an option of its own joins the start-up code.
import type { Compilation } from "../compilation.js";
import { describeFormat, functionsOf, ownerOfFormat } from "../contracts/format.js";
import type { WarningKind } from "../diagnostics/warnings.js";
import type { Format, StartupBlock } from "../format.js";
import type { Settings } from "../options/settings.js";
import type { Option } from "../options/spec.js";
import type { Position } from "../source/source-file.js";

const NO_EFFECT: WarningKind = {
  number: 40,
  name: "option-without-effect",
  help: "a start-up option means nothing in this output",
  shown: "always",
};

/** The common header of KolibriOS programs asks for /CPA in this way, so it is shown only with /W. */
const NO_EFFECT_IN_RAW_IMAGE: WarningKind = {
  number: 45,
  name: "option-in-raw-image",
  help: "a start-up option means nothing in a raw image with /J0",
};

/** Gives a function that tells the user that an option does nothing in this build. Call it in `apply`. */
export function warnerOfNoEffect({
  diagnostics,
  settings,
}: Compilation): (option: string, reason: string, position?: Position) => void {
  const [usual, raw] = [NO_EFFECT, NO_EFFECT_IN_RAW_IMAGE].map((kind) => diagnostics.declareWarning(kind));
  return (option, reason, position) => {
    const isRaw = settings.format.system === "none" && settings.jumpToMain === "none";
    diagnostics.warn(isRaw ? raw! : usual!, `${option} has no effect: ${reason}`, position);
  };
}

/** For the declaration of a flag that turns a block on. */
export const BLOCK_FLAG = { type: "flag", group: "start-up", scope: "before-code" } as const;

export interface OptionalBlock {
  /** It replaces an earlier block of this name, as that of /ARGC does that of /P. */
  readonly name: string;
  /** The block is wanted while this has a value other than false, 0 or "". */
  readonly option: Option<unknown>;
  /** The option as messages write it, such as `/CPA`. */
  readonly spelling: string;
  /** Where it means something; everywhere when absent. */
  readonly systems?: readonly Format["system"][];
  /** Called once at most, when the options that shape the start-up code are settled. */
  render(): StartupBlock;
}

/** Why the output cannot have the block, or nothing if it can. */
function obstacleTo({ name, systems }: OptionalBlock, { format, jumpToMain }: Settings): string | undefined {
  const runs = functionsOf(format).runsBlock?.(name) ?? (format.startup !== undefined && jumpToMain !== "none");
  if (systems && !systems.includes(format.system)) return `it means nothing in ${format.name} output`;
  if (runs) return undefined;
  const output = ownerOfFormat(format) ? describeFormat(format) : `${format.name} output`;
  return `${output} ${jumpToMain === "none" ? "with /J0 " : ""}has no start-up code for it`;
}

/** Adds a block to the start-up code if its option is on, or warns that the output cannot have it. Call it in `apply`. */
export function addOptionalBlock(compilation: Compilation, block: OptionalBlock): void {
  const { hooks, options, settings } = compilation;
  const warn = warnerOfNoEffect(compilation);
  const warnOf = (reason: string): void => {
    if (block.option.given) warn(block.spelling, reason, options.placeOf(block.option));
  };
  hooks.startup.tap(block.name, (blocks) => {
    if (!block.option.value) return;
    const obstacle = obstacleTo(block, settings);
    if (obstacle) return warnOf(obstacle);
    const earlier = blocks.findIndex(({ name }) => name === block.name);
    blocks[earlier < 0 ? blocks.length : earlier] = watched(block.render(), compilation, warnOf);
  });
}

/** A plugin's format may promise to run the blocks, by saying nothing, and then never look at them. */
function watched(block: StartupBlock, { hooks, settings }: Compilation, warn: (reason: string) => void): StartupBlock {
  const { onStart } = block;
  if (!ownerOfFormat(settings.format) || !onStart?.trim()) return block;
  let isRead = false;
  hooks.lowered.tap(block.name, () => {
    if (!isRead) warn(`${describeFormat(settings.format)} leaves it out of its start-up code`);
  });
  return {
    ...block,
    get onStart() {
      isRead = true;
      return onStart;
    },
  };
}
