// Lays out the data, and makes all the code one C function in which calls, returns and jumps are `goto`.
import fs from "node:fs";
import { fail, labelsOf, Layout, printInstruction, symbolsIn } from "cmmc";
import { endOf } from "cmmc/formats";
import { analyse, callGraph, mayRunOn } from "cmmc/passes";
import { translate } from "./translate.mjs";

/** Code has no bytes. Its places get numbers where there is no memory, and so far apart that a step from one stops. */
const FIRST_PLACE = 0x80000000;
const placeNumber = (index) => FIRST_PLACE + 1024 * index;

const isCode = ({ kind, nodes }) => kind === "procedure" || nodes.some((node) => node.kind === "instruction");

/** Refuses a program that depends on the bytes of its code, or on where they lie. */
function requirePlainCode(program, compilation, labels) {
  const context = analyse(program, compilation);
  const graph = context.get(callGraph);
  const isInFormula = ({ formula }) =>
    [formula?.left.symbol, formula?.right.symbol].some((each) => each && (labels.has(each) || isInFormula(each)));
  const chunks = program.chunks.filter(({ section }) => section !== "post");
  chunks.forEach((chunk, at) => {
    const { name, position = chunk.nodes.find((node) => node.position)?.position } = chunk.symbol;
    for (const node of chunk.nodes)
      if (symbolsIn(node).some(isInFormula)) fail("C has no arithmetic on the addresses of code", node.position);
    if (!isCode(chunk)) return;
    if (chunk.bits !== 32) fail(`'${name}' is 16-bit code, which the C target does not take`, position);
    if (chunk.kind !== "procedure") fail("the C target takes no assembly outside a function", position);
    if (graph.of(chunk).opaque) fail(`'${name}' holds data or is used as data, which C cannot express`, position);
    if (chunk.alignment) fail(`'${name}' cannot be aligned, since code has no addresses in C`, position);
    if (mayRunOn(chunk, context) && chunks[at + 1]?.kind !== "procedure")
      fail(`'${name}' may run on into data`, position);
  });
}

/** The statements of `main`. A jump through a pointer or a return goes by way of the `switch` that holds them. */
function statementsOf(code, machine) {
  const { valueOf } = machine;
  const jumpedTo = new Set();
  const labelOf = (symbol) => (jumpedTo.add(symbol), `L${valueOf({ symbol, value: 0 })}`);
  const parts = code.flatMap(({ symbol, nodes }) => [
    `\n    /* ${symbol.name.replaceAll("*/", "* /")} */`,
    symbol,
    ...nodes.flatMap((node, at) => {
      if (node.kind === "label") return node.symbol;
      if (node.kind !== "instruction") return [];
      const statement = translate(nodes, at, { ...machine, labelOf });
      return `    ${statement.padEnd(72)} // ${printInstruction(node)}`;
    }),
  ]);
  const mark = (symbol) =>
    `  case ${valueOf({ symbol, value: 0 })}u:${jumpedTo.has(symbol) ? ` ${labelOf(symbol)}:` : ""};`;
  return parts.map((part) => (typeof part === "string" ? part : mark(part)));
}

export function link(program, compilation) {
  const code = program.chunks.filter(isCode);
  const labels = new Map(code.flatMap(labelsOf).map((symbol, index) => [symbol, placeNumber(index)]));
  requirePlainCode(program, compilation, labels);
  const layout = new Layout(program, compilation, labels);
  layout.settle();
  const image = layout.finish();
  const [data] = image.segments;
  const end = endOf(image.segments.at(-1));
  if (end > FIRST_PLACE / 2) fail("the program needs more memory than the C target gives");

  let places = labels.size;
  const statements = statementsOf(code, {
    instructions: compilation.instructions,
    isLabel: (symbol) => labels.has(symbol),
    newReturnAddress: () => placeNumber(places++),
    valueOf: (value) => layout.valueOf(value) >>> 0,
  });
  const text = [
    `#define START ${data.origin}u\n#define END ${end}u`,
    fs.readFileSync(new URL("machine.h", import.meta.url), "utf8"),
    `static const uint8_t data[] = {\n${[...data.bytes, 0].join(",").replace(/(\d+,){32}/g, "$&\n")}\n};\n`,
    "int main(void) {",
    "  memcpy(memory, data, sizeof data - 1);",
    `  uint32_t next = ${image.addressOf(compilation.names.find("__start"))}u;`,
    "  for (;;) switch (next) {",
    '  default: stop("a jump to something that is not code", next);',
    ...statements,
    "  }\n}\n",
  ].join("\n");
  const bytes = new TextEncoder().encode(text);
  return { ...image, segments: [...image.segments, { name: "C", origin: 0, size: bytes.length, bytes }] };
}
