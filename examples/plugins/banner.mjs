// A runtime block with an option of its own: it prints a line before a DOS program's main.
//   c-- --plugin banner.mjs "/BANNER=Demo 1.0" program.c--
import { fail } from "cmmc";

const name = "banner";

function blockFor(text) {
  // As numbers, so that nothing in the text is read as C--.
  const bytes = [...new TextEncoder().encode(`${text}\r\n`)];
  return {
    name,
    order: 1000,
    declarations: `:byte __banner[] = {${bytes.join(", ")}};`,
    onStart: `DX = #__banner; CX = ${bytes.length}; BX = 1; AH = 0x40;\n$int 0x21`,
  };
}

export default {
  name,
  apply({ options, hooks, settings }) {
    const banner = options.declare({
      type: "text",
      name: "BANNER",
      long: name,
      argument: "text",
      group: "start-up",
      scope: "before-code",
      help: "print this line when the program starts",
    });
    hooks.startup.tap(name, (blocks) => {
      if (banner.value === undefined) return;
      if (settings.format.system !== "dos") fail(`/BANNER is for DOS programs, not ${settings.format.name}`);
      blocks.push(blockFor(banner.value));
    });
  },
};
