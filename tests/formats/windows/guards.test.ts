// EBX, ESI and EDI, as callers outside and inside a program see them. The outside one is built by mingw's gcc.
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, withTool } from "../../support/index.js";
import { runWindows, withWine } from "../../support/wine.js";
import { GCC, tool } from "./support.js";

const withGcc = withWine(test) === test ? withTool(test, GCC) : test.skip;
const OUTSIDE = fs.readFileSync(path.join(import.meta.dirname, "outside.c"));
const GOALS = ["/OS", "/OC", "--no-optimize"];
const SPOIL = "EBX = 1; ESI = 2; EDI = 3;";

function gcc(args, files) {
  return tool(GCC, ["-O2", "-o", "out.exe", "outside.c", ...args], { "outside.c": OUTSIDE, ...files }).read("out.exe");
}

const LIBRARY = `#include <stdio.h>\n#include <string.h>
extern WINAPI "kernel32.dll" { lstrlenA(); }
struct S { dword a[8]; }; S one, other; dword table[4] = { 5, 6, 7, 8 };
void spoil() { ${SPOIL} }
dword pointer = #spoil;
dword _export Element(dword i) { return table[i]; }
dword _export Copy() { one = other; return 1; }
dword _export Format(dword n) { char text[20]; sprintf(#text, "%d", n); return strlen(#text); }
dword _export Order(dword a, b) { ${SPOIL} return a - b; }
dword pascal _export Pascal(dword a, b) { ${SPOIL} return a - b; }
dword cdecl _export Cdecl(dword a, b) { ${SPOIL} return a - b; }
dword cdecl _export Sum(dword count, ...) { EDI = 0; ESI = #count; loopnz (count) { ESI += 4; EDI += DSDWORD[ESI]; } return EDI; }
dword cdecl _export Peek() { EBX = DSDWORD[ESP + 8]; return EBX; }
dword fastcall _export Registers(ECX, EDX) { EBX = ECX + EDX; return EBX; }
dword _export Mixed(dword a, ECX) { EBX = ECX + a; return EBX; }
dword _export Frameless() inline { EBX = DSDWORD[ESP + 4]; EAX = EBX; $ret 4\n }
dword _export Bytes() inline { $db 0xBB, 9, 0, 0, 0, 0x89, 0xD8, 0xC2, 8, 0\n }
dword _export Tail() inline { ESI = 1; $jmp lstrlenA\n }
dword _export Pointer() { pointer(); return 4; }
dword _export HalfSaved(dword n) { $push EBX\n EBX = 5; if (n) { $pop EAX\n return 6; } $pop EBX\n }
dword _export Overwritten() { $push EBX\n DSDWORD[ESP] = 0; $pop EBX\n return 2; }
dword _export Crossed() { $push EBX, ESI\n $pop EBX, ESI\n return 3; }
dword _export RunsOn() inline { EAX = 10; }
dword _export RunInto() { BH = 0; EAX++; }
dword _export Recursive(dword n) { if (n == 0) { DI = 0; return 0; } return Recursive(n - 1) + n; }
dword _export Switch(dword n) { switch (n) { case 0: return 1; case 1: return 3; case 2: return 9; case 3: return 4;
  case 4: return 8; case 5: ESI = 0; return 11; case 6: return 2; case 7: return 0; } }`;

const HUNDRED = Array.from({ length: 100 }, (_, index) => index + 1);
/** The name, the bytes that it removes, the words on the stack, and the result. */
const CALLS = [
  ["Element", 4, [2], 7],
  ["Copy", 0, [], 1],
  ["Format", 4, [12345], 5],
  ["Order", 8, [9, 4], 5],
  ["Pascal", 8, [4, 9], 5],
  ["Cdecl", 0, [9, 4], 5],
  ["Sum", 0, [100, ...HUNDRED], 5050],
  ["Peek", 0, [1, 2], 2],
  ["Registers", 0, [], 42],
  ["Mixed", 4, [1], 31],
  ["Frameless", 4, [8], 8],
  ["Bytes", 8, [0, 0], 9],
  ["Tail", 4, ['(int)"abc"'], 3],
  ["Pointer", 0, [], 4],
  ["HalfSaved", 4, [1], 6],
  ["Overwritten", 0, [], 2],
  ["Crossed", 0, [], 3],
  ["RunsOn", 0, [], 11],
  ["Recursive", 4, [4], 10],
  ["Switch", 4, [5], 11],
] as const;

withGcc("a DLL's exports keep the registers, whatever their shape, in several threads at once", () => {
  const calls = CALLS.map(
    ([name, pops, words, result]) =>
      `if ((got = outside(GetProcAddress(dll, "${name}"), ${pops}, ${words.length}, (int[]){ ${[...words, 0]} })) != ${result})
        return printf("${name} gave %d; ", got);`,
  );
  const main = `#include <stdio.h>\n#include <windows.h>
    int outside(void *, int, int, const int *);
    DWORD WINAPI call_all(void *dll) { for (int got, n = 0; n < 500; n++) { ${calls.join("\n")} } return 0; }
    int main(int count, char **names) {
      for (int n = 1; n < count; n++) {
        HANDLE dll = LoadLibraryA(names[n]), thread = CreateThread(0, 0, call_all, dll, 0, 0);
        call_all(dll);
        WaitForSingleObject(thread, INFINITE);
        printf("%s ", names[n]);
      }
    }`;
  const files = Object.fromEntries(
    GOALS.map((goal, index) => [`${index}.dll`, compileSnippet(LIBRARY, { options: `/DLL ${goal}` }).bytes]),
  );
  const { output } = runWindows({ bytes: gcc(["main.c"], { "main.c": main }) }, { files, args: Object.keys(files) });
  assert.is(output, "0.dll 1.dll 2.dll ");
});

let helper;
function printsUnderEachGoal(text, expected) {
  helper ??= gcc(["-shared"], {});
  const head = `#include <stdio.h>\n#include <string.h>
    extern WINAPI "outside.dll" { cdecl outside(); cdecl jump_to(); }
    extern WINAPI "kernel32.dll" { GetProcAddress(); CreateThread(); WaitForSingleObject(); GetExitCodeThread(); }
    void show(dword n) { printf("%d ", n); }\n`;
  for (const goal of GOALS) {
    const program = compileSnippet(head + text, { options: `/W32C ${goal}` });
    assert.is(runWindows(program, { files: { "outside.dll": helper } }).output.trim(), expected, goal);
  }
}

withGcc("a callback keeps the registers for others, and passes them to and from the program", () => {
  const manyCalls = "EBX = 0; pointer(1); sum += EBX;".repeat(20);
  printsUnderEachGoal(
    `dword _export pair(dword n) { EBX = n + 1; return n; }
    dword carry() { $adc ESI, 0\n }
    dword sum, five = 5, pointer = #pair, table[] = { #carry };
    void via() inline { $jmp DSDWORD[#pointer]\n }
    void before() inline { ESI += 10; }
    dword after() { ESI++; return 1; }
    dword nested(dword n) { ${SPOIL} EAX = outside(#pair, 4, 1, #n); return EAX + EBX; }
    void main() {
      show(outside(#pair, 4, 1, #five));
      pair(10); show(EBX);
      pointer(20); show(EBX);
      $push 30\n $call via\n show(EBX);
      $push 40, #BACK\n $jmp DSDWORD[#pointer]\n BACK: show(EBX);
      ESI = 50; $stc\n $call DSDWORD[#table]\n show(ESI);
      ESI = 0; before(); show(ESI);
      show(outside(#after, 0, 0, 0));
      show(outside(#nested, 4, 1, #five));
      sum = 0; ${manyCalls} show(sum);
      show(GetProcAddress(GetModuleHandleA(0), "pair") - pointer);
    }`,
    "5 11 21 31 41 51 11 1 6 40 0",
  );
});

withGcc("an import that ends by jumping to a callback keeps the registers", () => {
  printsUnderEachGoal(
    `dword cdecl spoil() { ${SPOIL} return 4; } dword pointer = #spoil;
    void main() { pointer(); EBX = 9; jump_to(#spoil); EAX += EBX; show(EAX); }`,
    "13",
  );
});

withGcc("a variadic function can start a thread, with little above it on the stack", () => {
  printsUnderEachGoal(
    `dword cdecl start(dword n, ...) { ESI = #n; return DSDWORD[ESI] + 1; }
    void main() { dword code, thread = CreateThread(0, 0, #start, 6, 0, 0);
      WaitForSingleObject(thread, -1); GetExitCodeThread(thread, #code); show(code); }`,
    "7",
  );
});

withGcc("code can be patched, measured, copied and jumped to", () => {
  printsUnderEachGoal(
    `dword patched() { $mov EBX, 0x11223344\n EAX = EBX; }
    dword copied(dword n) { EBX = n + n; return EBX; }
    void pattern() inline { $mov EBX, 0x11223344\n $ret\n }
    void resume() inline { $pop EBX\n $ret\n }
    void leap() { $push 12\n EAX = #resume; $jmp EAX\n }
    byte room[2000] = 0; dword four = 4, pointer = #room;
    void main() {
      show(DSBYTE[#patched]);
      DSDWORD[#patched + 1] = 8; show(outside(#patched, 0, 0, 0));
      memcpy(#room, #copied, sizeof(copied)); show(outside(#room, 4, 1, #four));
      pointer(5); show(EBX);
      memcpy(#room, #pattern, sizeof(pattern)); DSDWORD[#room + 1] = 3; pointer(); show(EBX);
      leap(); show(EBX);
    }`,
    "187 8 8 10 3 12",
  );
});

const isGuarded = (text, goal) =>
  compileSnippet(`extern WINAPI "kernel32.dll" { Sleep(); } dword v; ${text}`, { options: `/DLL ${goal}` })
    .instructions("f")
    .some((line) => line.includes("f.body"));

test("a function that changes none of the three has no guard", () => {
  const keeping = [
    "dword _export f(dword a, b) { return a + b; }",
    "void _export f() { Sleep(1); v++; }",
    "void g() { v++; if (v < 9) g(); v--; } void _export f() { g(); }",
    `void _export f(dword n) { $push EBX, ESI, EDI\n ${SPOIL} Sleep(n); $pop EDI, ESI, EBX\n }`,
    `void g() { ${SPOIL} } void _export f() { $pushad\n g(); $popad\n }`,
  ];
  for (const goal of GOALS) {
    for (const text of keeping) assert.not(isGuarded(text, goal), `${goal}: ${text}`);
    assert.ok(isGuarded("void _export f() { BL = 0; }", goal));
  }
});

test("a DLL's own main is guarded", () => {
  const { instructions } = compileSnippet(`dword main(dword a, b, c) { ${SPOIL} return 1; }`, { options: "/DLL /J0" });
  assert.equal(instructions().slice(0, 3), ["push ebx", "push esi", "push edi"]);
});

test("an export that cannot be guarded gets a warning", () => {
  const text = "void _export f() { EBX = 1; }\nvoid _export g() { DSBYTE[#f + 1] = sizeof(f); }";
  const { diagnostics } = compileSnippet(text, { options: "/DLL" });
  assert.equal(
    diagnostics.map(({ warning, location }) => [warning?.name, location?.line]),
    [["unguarded-export", 1]],
  );
});

test.run();
