import type { Compilation, Settings, StartupBlock } from "../../core/index.js";
import { addOptionalBlock, type OptionalBlock } from "../../core/kit/index.js";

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

interface TemplateBlock extends Omit<OptionalBlock, "render"> {
  render(target: object): StartupBlock;
}

/** The result gives the block's target once the block has been added. */
export function addBlock(compilation: Compilation, block: TemplateBlock): () => object | undefined {
  let target: object | undefined;
  addOptionalBlock(compilation, { ...block, render: () => block.render((target = targetOf(compilation.settings))) });
  return () => target;
}

/** The systems that start a program with a command line and let it exit. */
export const HOSTED = ["dos", "dpmi", "windows", "kolibri", "linux", "wasi"] as const;
