import renderForms from "#generated/templates/reports/instruction-forms.js";
import renderList from "#generated/templates/reports/instruction-list.js";
import { didYouMean, ExitCode, fail, PROCESSORS } from "../../core/index.js";
import type { Compilation, FormSummary, Plugin } from "../../core/index.js";

/** The assembler reads these itself, so no table has them. */
const DATA_WORDS = ["db", "dw", "dd"];
const FORM_WIDTH = 34;

/** The processor, if an option has chosen one. */
function processorOf({ settings }: Compilation): string | undefined {
  return settings.cpuChosen ? PROCESSORS[settings.cpu] : undefined;
}

function availableForms({ instructions, settings }: Compilation, mnemonic: string): FormSummary[] {
  return instructions.forms(mnemonic).filter(({ cpu }) => !settings.cpuChosen || cpu <= settings.cpu);
}

function listMnemonics(compilation: Compilation): string {
  const available = compilation.instructions.mnemonics().filter((each) => availableForms(compilation, each).length > 0);
  const mnemonics = [...available, ...DATA_WORDS].map((mnemonic) => mnemonic.toUpperCase()).toSorted();
  const forms = available.flatMap((mnemonic) => availableForms(compilation, mnemonic));
  const named = forms.toSorted((a, b) => a.cpu - b.cpu).flatMap(({ processor }) => processor ?? []);
  return renderList({ processor: processorOf(compilation), added: [...new Set(named)].join(" and the "), mnemonics });
}

function listForms(compilation: Compilation, only: string | undefined): string {
  const all = compilation.instructions.mnemonics();
  if (only && !all.includes(only)) {
    fail(`there is no instruction '${only}'${didYouMean(only, all)}`, undefined, ExitCode.badOption);
  }
  const forms = (only ? [only] : all).flatMap((mnemonic) =>
    availableForms(compilation, mnemonic).map(({ operands, cpu, processor, table }) => ({
      form: `${mnemonic.toUpperCase()} ${operands}`.padEnd(FORM_WIDTH),
      processor: processor ?? PROCESSORS[cpu],
      extension: table === processor || PROCESSORS.some((name) => name.includes(table)) ? undefined : table,
    })),
  );
  return renderForms({ processor: processorOf(compilation), forms });
}

/** /LAI and --lai-forms. */
export const instructionList: Plugin = {
  name: "instruction-list",
  apply(compilation) {
    const shared = { type: "print", group: "reports" } as const;
    compilation.options.declare({
      ...shared,
      name: "LAI",
      long: "list-instructions",
      help: "list the assembler's instructions; with a processor option, those that it has",
      print: () => listMnemonics(compilation),
    });
    compilation.options.declare({
      ...shared,
      long: "lai-forms",
      argument: "mnemonic",
      help: "list the operand forms of every instruction, or of one, and the first processor to have each",
      print: (mnemonic) => listForms(compilation, mnemonic?.toLowerCase()),
    });
  },
};
