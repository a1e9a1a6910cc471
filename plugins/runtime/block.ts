import type { Compilation, Format, Option, Position, Settings, StartupBlock, WarningKind } from "../../core/index.js";

/** A template in codegen-templates/runtime. Each part of it stands under `{{#if part}}`. */
export type Template = (values: object) => string;

/** What every runtime template may ask about the output. */
export function targetOf({ format, bits }: Settings): object {
  const { system, defines } = format;
  const hasPsp = system === "dos" || system === "dpmi";
  return {
    [system]: true,
    hasPsp,
    hasWordArray: system === "linux" || system === "wasi",
    flat: bits === 32,
    /** Makes `{{e}}AX` the machine-word register. */
    e: bits === 32 ? "E" : "",
    wordSize: bits / 8,
    esIsData: hasPsp ? defines.includes("__TINY__") : system !== "none",
  };
}

export function renderBlock(name: string, order: number, template: Template, values: object): StartupBlock {
  const part = (section: string): string => template({ ...values, [section]: true });
  return { name, order, declarations: part("declarations"), onStart: part("onStart"), onExit: part("onExit") };
}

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

/** Tells the user that an option they gave does nothing in this build. */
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

export interface BlockNeeds {
  readonly name: string;
  /** Where it means something; everywhere when absent. */
  readonly systems?: readonly Format["system"][];
}

/** Why the output cannot have the block, or nothing if it can. */
function obstacleTo({ name, systems }: BlockNeeds, { format, jumpToMain }: Settings): string | undefined {
  const runs = format.runsBlock?.(name) ?? (format.startup !== undefined && jumpToMain !== "none");
  if (systems && !systems.includes(format.system)) return `it means nothing in ${format.name} output`;
  if (runs) return undefined;
  return `${format.name} output ${jumpToMain === "none" ? "with /J0 " : ""}has no start-up code for it`;
}

export interface BlockOption extends BlockNeeds {
  /** As messages spell it. */
  readonly spelling: string;
  readonly option: Option<unknown>;
  render(target: object): StartupBlock;
}

/**
 * Adds a block to the start-up code while its option is on, or says why it cannot.
 * The result gives the block's target once the block has been added.
 */
export function addBlock(compilation: Compilation, block: BlockOption): () => object | undefined {
  const { hooks, options, settings } = compilation;
  const warn = warnerOfNoEffect(compilation);
  let target: object | undefined;
  hooks.startup.tap(block.name, (blocks) => {
    if (!block.option.value) return;
    const obstacle = obstacleTo(block, settings);
    if (obstacle) {
      if (block.option.given) warn(block.spelling, obstacle, options.placeOf(block.option));
      return;
    }
    target = targetOf(settings);
    // A later block replaces one of the same name, as /ARGC does /P.
    const earlier = blocks.findIndex(({ name }) => name === block.name);
    blocks[earlier < 0 ? blocks.length : earlier] = block.render(target);
  });
  return () => target;
}

/** The systems that start a program with a command line and let it exit. */
export const HOSTED = ["dos", "dpmi", "windows", "kolibri", "linux", "wasi"] as const;

/** What all the blocks' options have in common. */
export const BLOCK_FLAG = { type: "flag", group: "start-up", scope: "before-code" } as const;
