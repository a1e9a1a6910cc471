// Programs of any size, for measuring the compiler.

export const HELLO = 'void main() { WRITESTR("Hello"); }\n';

const GLOBALS = "struct Item { dword key, count; byte kind; } items[16];\ndword total;\nbyte text[64];\n";

/** Eight lines of ordinary code, which differ with `n`. */
function statements(n: number, callee: string): string {
  return `
  for (i = 0; i < ${4 + (n % 12)}; i++) {
    if (items[i].kind == ${n % 7}) && (a > i) sum += items[i].count * ${n + 3};
    else text[i] = b + i & ${n % 251};
  }
  if (sum > ${n * 5}) total = ${callee}(sum >> ${1 + (n % 5)}, b);
  a = sum + b / ${3 + (n % 40)};
  items[${n % 16}].key ^= a;`;
}

function procedure(name: string, body: string): string {
  return `dword ${name}(dword a, b)\n{\n  dword i, sum = 0;${body}\n  return a + sum;\n}\n`;
}

function program(procedures: readonly string[], last: string): string {
  return `${GLOBALS}${procedure("f0", "")}${procedures.join("")}void main() { total = ${last}(1, 2); }\n`;
}

/** Each calls the one before it, so that none is unused. */
export function manyFunctions(count: number): string {
  const procedures = Array.from({ length: count }, (_, n) => procedure(`f${n + 1}`, statements(n, `f${n}`)));
  return program(procedures, `f${count}`);
}

export function longFunction(repeats: number): string {
  return program([procedure("f1", Array.from({ length: repeats }, (_, n) => statements(n, "f0")).join(""))], "f1");
}
