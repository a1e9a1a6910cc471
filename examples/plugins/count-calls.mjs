// A pass that adds data: a counter for each function of a 32-bit program, which prints them all when it ends.
//   c-- --plugin count-calls.mjs /ELF program.c--
import { fail, immediate, instruction, internalSymbol, memory, proceduresOf } from "cmmc";
import { callGraph, liveness, STATUS_FLAGS } from "cmmc/passes";

const name = "count-calls";

// What can be written in C-- is left to a runtime block. A row of the table is a count and the address of a name,
// and the pass puts its rows before the empty one that ends it.
const block = {
  name,
  order: 1000,
  declarations: `
    :dword __counters[2] = { 0, 0 };
    :void __print_counters() {
      for (dword row = #__counters; DSDWORD[row + 4] != 0; row += 8) {
        WRITESTR(DSDWORD[row + 4]); WRITE(' '); WRITEDWORD(DSDWORD[row]); WRITELN();
      }
    }`,
  onExit: "$push EAX\n__print_counters();\n$pop EAX",
};

const data = (bytes, references = []) => ({ kind: "data", bytes, references, position: undefined });

function stringChunk(text) {
  const nodes = [data(new TextEncoder().encode(`${text}\0`))];
  return { kind: "string", symbol: internalSymbol(`name of ${text}`), section: "data", nodes, bits: 32, dynamic: true };
}

function increment(procedure, counter, context) {
  const { position } = procedure.symbol;
  const add = instruction("add", [counter, immediate(1)], position);
  // A caller may pass a flag to this function, or keep one across the call.
  if (!(context.get(liveness, procedure).liveAtStart & STATUS_FLAGS)) return [add];
  return [instruction("pushfd", [], position), add, instruction("popfd", [], position)];
}

function addCounters(program, context) {
  const { names, settings } = context.compilation;
  const table = program.chunks.find(({ symbol }) => symbol === names.find("__counters"));
  if (!table || settings.format.bits !== 32) fail(`${name} needs a 32-bit program with start-up code`);
  const rows = [];
  for (const procedure of proceduresOf(program)) {
    const { file } = procedure.symbol.position;
    if (file.builtIn || file.library || procedure.bits !== 32) continue;
    const code = increment(procedure, memory(4, { symbol: table.symbol, value: 8 * rows.length }), context);
    // The program may depend on the bytes of a frozen function.
    if (context.get(callGraph).of(procedure).frozen) continue;
    procedure.nodes = [...code, ...procedure.nodes];
    rows.push(stringChunk(procedure.symbol.name));
  }
  table.nodes = [
    ...rows.map(({ symbol }) => data(new Uint8Array(8), [{ offset: 4, size: 4, symbol, value: 0 }])),
    ...table.nodes,
  ];
  table.symbol.size += 8 * rows.length;
  program.chunks.push(...rows);
}

const pass = {
  name,
  description: "count the calls of each function",
  phase: "lowered",
  // So that the counts are those of the source, whatever becomes of the calls.
  before: ["identical-functions", "loop-tail-recursion", "inline-calls"],
  onProgram: addCounters,
};

/** @type {import("cmmc").Plugin} */
export default {
  name,
  apply({ hooks }) {
    hooks.startup.tap(name, (blocks) => void blocks.push(block));
    hooks.lowered.tap(name, (passes) => passes.add(pass));
  },
};
