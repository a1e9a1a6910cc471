// A target and its format: a 32-bit integer program becomes one file of C.
//   c-- --plugin c-source/index.mjs /CSOURCE program.c--
//   gcc -O2 program.cmm.c -o program
import { buildFrames } from "cmmc";
import { compileAt, declarationsOf, flatPlans, requireMain, segmentNamed, startupText } from "cmmc/formats";
import { link } from "./link.mjs";

const name = "c-source";
/** Lower addresses are left out, so that a null pointer stops the program. */
const ORIGIN = 0x1000;
const STACK = 1 << 20;
const HEAP = 16 << 20;

/** It takes the code before any registers are chosen for it, since the C compiler has an optimiser of its own. */
const target = { name, phases: ["lowered"], prepare: buildFrames, link };

// The three externals are functions of machine.h.
const DECLARATIONS = `
  extern cdecl dword __c_write(dword handle, buffer, length);
  extern cdecl dword __c_read(dword buffer);
  extern cdecl dword __c_exit(dword status);
  :byte __heap[${HEAP}];
  :dword __heap_used;
`;

const systemLayer = {
  write: "return __c_write(handle, buffer, length);",
  read: "return __c_read(buffer);",
  exit: "__c_exit(status);",
  memory: `if (size > ${HEAP} - __heap_used) return 0; __heap_used += size; return #__heap + __heap_used - size;`,
};

function formatFor(compilation) {
  let blocks = [];
  let plans;
  return {
    name: "C",
    // A plain `.c` could be the source itself.
    extension: ".cmm.c",
    bits: 32,
    target: name,
    system: "none",
    systemLayer,
    defines: ["__C_SOURCE__"],
    linksExternals: true,
    stackSize: (chosen) => chosen ?? STACK,
    startup(all) {
      // C's memory starts as zeros.
      blocks = all.filter((block) => block.name !== "clear-post");
      return DECLARATIONS + declarationsOf(blocks);
    },
    finish(program) {
      const status = requireMain(compilation).typeName === "void" ? "0" : "EAX";
      const { onStart, onExit } = startupText(blocks, compilation.settings);
      const body = ["ESP = #__stack_top;", onStart, "$call main", onExit, `__c_exit(${status});`].join("\n");
      compileAt(compilation, program, 0, `void __start() {\n${body}\n}`);
      program.roots.add(compilation.names.use("__start"));
      plans = flatPlans(compilation, ORIGIN);
    },
    segments: () => plans,
    emit: (image) => segmentNamed(image, "C").bytes,
  };
}

/** @type {import("cmmc").Plugin} */
export default {
  name,
  apply(compilation) {
    compilation.targets.add(target);
    compilation.options.addFormat(formatFor(compilation), { option: "CSOURCE", help: "write the program as C" });
  },
};
