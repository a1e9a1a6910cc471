import { test } from "uvu";
import * as assert from "uvu/assert";
import { locate, printProgram, readProgram, verifyProgram } from "../../core/index.js";
import { InstructionSet } from "../../core/isa/instruction-set.js";

const EVERYTHING = `root main
extern Beep library=kernel32.dll name="Beep@8" ordinal=3
formula "sizeof(main)" (.end) - (main+1)

procedure main bits=32 cpu=4 goal=speed convention=stdcall exit=retf pop=4 dynamic align=16 fill=nop global type=void
  parameter %a type=dword size=4 offset=12
  local %i type=byte size=10 offset=-12
  local %i#2 type="byte*" size=4 offset=-16
.loop: loop
  mov al, byte [%i+esi-1]
  lea ebx, [esi*1+"si"+4]
  $mov dword es:[ebx+ecx*4+"si"], -1
  push word 0x1234 @1
  push dword [%i#2] @1
  call Beep @1 bytes=6 cdecl
  jz short .loop#2
  $jmp far 8:main-2
  forget eax, edx
.loop#2:
  jmp .loop
DONE: global
  align 4 fill=nop
  return
.end:

variable "si" bits=32 type=dword size=64
  db "a\\"b;", 0
  address dword "sizeof(main)"+2
  db 40 dup 255
  db 1, 200

variable Tag::count bits=16 section=post
  space 2
`;

function refusal(text) {
  try {
    readProgram(text);
  } catch ({ message, position }) {
    return `${locate(position).line}:${locate(position).column} ${message}`;
  }
  return assert.unreachable("the text was read");
}

const faultsOf = (program) => verifyProgram(program, new InstructionSet()).map(({ message }) => message);

test("printing what was read gives the same text, whatever its line ends", () => {
  assert.fixture(printProgram(readProgram(EVERYTHING)), EVERYTHING);
  assert.fixture(printProgram(readProgram(`\ufeff${EVERYTHING.replaceAll("\n", "\r\n")}`)), EVERYTHING);
});

test("names that repeat are different things, and one call is one site", () => {
  const [{ nodes, frame }, data] = readProgram(EVERYTHING).chunks;
  const labels = nodes.filter(({ symbol }) => symbol?.name === "loop").map(({ symbol }) => symbol);
  assert.is(new Set(labels).size, 2);
  assert.is(nodes[7].operands[0].symbol, labels[1]);
  assert.is(nodes[5].operands[0].slot, frame.locals[1]);
  assert.is(nodes[4].site, nodes[6].site);
  assert.equal(nodes[4].site, { stackBytes: 6, callerPops: true });
  assert.equal([data.nodes.length, data.nodes[0].bytes.length, data.nodes[0].references[0].offset], [1, 51, 5]);
});

test("a few lines need no attributes", () => {
  const text = "procedure f ; a comment\n parameter %p\n local %x\n local %y size=5\n MOV EAX, [%p]";
  const [{ bits, frame, nodes }] = readProgram(text).chunks;
  const offsets = [...frame.parameters, ...frame.locals].map(({ offset }) => offset);
  assert.equal([bits, offsets, nodes[0].op], [32, [8, -4, -12], "mov"]);
});

test("virtual registers", () => {
  const program = readProgram('procedure f\n add v9w, v8w, [v8*2+"v8"]\nvariable "v8"');
  assert.match(printProgram(program), 'virtuals=10\n  add v9w, v8w, [v8*2+"v8"]');
  assert.equal(faultsOf(program), []);
  program.chunks[0].virtuals = undefined;
  assert.match(faultsOf(program)[0], "the procedure has no register v9w");
});

test("a fault is refused with its place", () => {
  for (const [text, message] of [
    ["nop", "1:1 a heading such as 'procedure main' must come first"],
    ["procedure f bit=16", "1:13 'bit' is not an attribute"],
    ["procedure f bits=64", "1:18 '64' is not a value of 'bits'"],
    ["procedure f\n.next:\n jmp .nxt", "3:6 '.nxt' is not defined; did you mean '.next'?"],
    ["procedure f\nf:", "2:1 'f' is already defined"],
    ["procedure f\n inc dword [%x]", "2:13 expected a declared slot, not '%x'"],
    ["procedure f\n mov eax ebx", "2:10 expected the end of the line, not 'ebx'"],
    ["procedure f\n mov eax, [ebx+1+2]", "this address has more than one value"],
    ["variable v\n db 256", "2:5 this must be from -128 to 255"],
    ["variable v\n db 4000000000 dup 0", "MB of data"],
  ]) {
    assert.match(refusal(text), message);
  }
});

test("the verifier passes good IR and names each kind of fault", () => {
  assert.equal(faultsOf(readProgram(EVERYTHING)), []);
  for (const [spoil, message] of [
    [({ nodes }) => nodes.shift(), "in 'main', 'loop' is used but not defined"],
    [({ nodes }) => nodes.pop(), "in 'si', 'end' is used but not defined"],
    [({ nodes }) => nodes.push(nodes[0]), "in 'main', 'loop' is defined twice"],
    [({ frame }) => frame.locals.pop(), "%i is not in the frame"],
    [({ nodes }) => (nodes[1].op = "bswap"), "'bswap al, byte [%i+esi-1]': bswap takes 1 operand"],
    [({ nodes }) => (nodes[1].op = "forget"), "it takes only registers"],
    [({ nodes }) => (nodes[4].operands[0].value = NaN), "NaN is not an integer"],
    [(_, data) => (data.section = "post"), "cannot hold code or data"],
    [(_, data) => (data.nodes[0].references[0].offset = 50), "an address lies outside its data"],
  ]) {
    const program = readProgram(EVERYTHING);
    spoil(...program.chunks);
    assert.match(faultsOf(program).join("\n"), message);
  }
  assert.equal(faultsOf({ ...readProgram("root f\nprocedure f"), chunks: [] }), ["the root 'f' is not defined"]);
});

test.run();
