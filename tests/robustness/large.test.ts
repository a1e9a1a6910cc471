// Programs far longer than real ones compile, with the optimiser on, and compute the right values.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, printTests, run } from "../support/index.js";
import { repeat } from "./shapes.js";

const prints = printTests(test);
const COUNT = 10_000;
const PROBES = [0, 1, 4999, COUNT - 1, COUNT];
const valueOf = (number: number) => (number < COUNT ? (number * number) % 9973 : -1);

function picks(name: string, body: string, options: string) {
  const text = `dword probes[] = { ${PROBES} }; int pick(int n) { ${body} }
void main() { int i; for (i = 0; i < ${PROBES.length}; i++) showint(pick(probes[i])); }`;
  prints(name, text, PROBES.map(valueOf).join(" "), { bits: 32, options });
}

picks(
  "ten thousand else-if arms",
  `int r; ${repeat(COUNT, (n) => `if (n == ${n}) r = ${valueOf(n)}; else\n`)} r = -1; return r;`,
  "/OC",
);
picks(
  "a switch of ten thousand cases",
  `switch (n) { ${repeat(COUNT, (n) => `case ${n}: return ${valueOf(n)};\n`)} } return -1;`,
  "/OS",
);

const TERMS = [
  ["+ t[0]", (sum) => sum + 7],
  ["^ u", (sum) => sum ^ 12345],
  ["* 3", (sum) => sum * 3],
  ["- t[4]", (sum) => sum - 11],
];
let total = 1;
for (let n = 0; n < COUNT; n++) total = TERMS[n % TERMS.length][1](total) >>> 0;
prints(
  "an expression of ten thousand terms",
  `dword t[] = { 7, 11 }, u = 12345; void main() { show(1 ${repeat(COUNT, (n) => TERMS[n % TERMS.length][0], " ")}); }`,
  String(total),
  { bits: 32, options: "/OC" },
);

const file = new Uint8Array(5 << 20).map((_, at) => (at * at) >> 7);
test("a FROM of 5 MB", async () => {
  const text = `byte data[] = FROM "data.bin";
int main() { dword i, sum = 0; for (i = 0; i < sizeof(data); i += 4099) sum += data[i]; return sum % 251; }`;
  const snippet = compileSnippet(text, { options: "/ELF /OC /OST", files: { "data.bin": file } });
  assert.ok(Buffer.from(snippet.bytes).includes(file));
  assert.is((await run(snippet)).exitCode, file.reduce((sum, byte, at) => (at % 4099 ? sum : sum + byte), 0) % 251);
});

test.run();
