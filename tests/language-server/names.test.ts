import { test } from "uvu";
import * as assert from "uvu/assert";
import { serving } from "./serving.js";

const SCOPES = `word x;
struct A { word x; void Set(word v); };
struct B : A { word y; };
void A::Set(word v) { x = v; ::x = v; }
void f(word x) { x = 1; TOP: goto TOP; }
void g() { x = 2; word x; x = 3; TOP: $jmp TOP
}
#define DOUBLE(x) x + x
B b;
void main() { b.x = DOUBLE(x); SI.A.x = 4; b.Set(sizeof(B.y)); later(); }
void later() {}
`;

test(
  "a name means what the compiler takes it to mean",
  serving({ "a.c--": SCOPES }, async (client) => {
    assert.equal(await client.problems("a.c--"), []);
    const places = async (place: string) =>
      (await client.references("a.c--", place)).join(" ").replaceAll("a.c--:", "");
    assert.is(await places("word |x;"), "1:6 4:32 6:12 10:28");
    assert.is(await places("b.|x"), "2:17 4:23 10:17 10:37");
    assert.is(await places("|x = 1"), "5:13 5:18");
    assert.is(await places("|x = 3"), "6:24 6:27");
    assert.is(await places("|x + x"), "8:16 8:19 8:23");
    assert.is(await places("goto |TOP"), "5:25 5:35");
    assert.is(await places("jmp |TOP"), "6:34 6:44");
    assert.is(await places("b.|Set"), "2:25 4:9 10:46");
    assert.is(await places("struct |A"), "2:8 3:12 4:6 10:35");
    assert.is(await places("B.|y"), "3:21 10:59");
    assert.equal(await client.definition("a.c--", "|later();"), ["a.c--:11:6"]);
  }),
);

const HOVERS = `enum { RED = 4, GREEN };
#define MASK 1 << GREEN | 1
struct Flags { byte kind; word low:3, high:5; dword words[3]; };
// Clears a word.
// It is quick.
inline fastcall void Clear(DI) { AX = 0; DSWORD[DI] = AX; }
word Keeps(word n) { $push CX
  CX = n; BX = CX; $pop CX
}
void Outer() { Keeps(1); }
Flags flags[2];
word a, b;
void main() {
  long big;
  Clear(#a);
  a = a / b;
  BX = 1;
}
`;

test(
  "hover",
  serving(
    {
      "a.c--": `#include "b.h--"\n${HOVERS.slice(HOVERS.indexOf("void main"))}`,
      "b.h--": HOVERS.slice(0, HOVERS.indexOf("void main")),
    },
    async (client) => {
      const expect = async (file: string, place: string, text: string) =>
        assert.is(await client.hover(file, place), text);
      await expect(
        "a.c--",
        "Clear",
        "inline fastcall void Clear(DI) Function, fastcall. Reads DI. Changes AX. Clears a word. It is quick. " +
          "This statement uses DI as scratch.",
      );
      await expect("a.c--", "big", "long big Local, 4 bytes, at frame offset -4, unless the optimiser moves it.");
      await expect("a.c--", "/ b", "This statement uses AX, DX as scratch.");
      await expect("a.c--", "BX", "This statement uses no scratch register.");
      await expect("b.h--", "GREEN", "enum { GREEN = 5 } Enumerator, value 5.");
      await expect("b.h--", "MASK", "#define MASK 1 << GREEN | 1 Macro, value 33 (0x21).");
      await expect("b.h--", "high", "word Flags::high:5 Member, 5 bits from bit 3 of offset 1 in Flags.");
      await expect("b.h--", "words", "dword Flags::words[3] Member, 12 bytes, at offset 2 in Flags.");
      await expect("b.h--", "flags[", "Flags flags[2] Variable, 28 bytes.");
      await expect("b.h--", "Outer", "void Outer() Function, pascal. Reads no register. Changes AX, BX.");
    },
  ),
);

const WHOLE = `struct Point { word x, y; };
struct Box { Point corner; word Area(word scale, word extra); };
Box boxes[2];
word Add(word first, word second) { return first + second; }
void Work(word given) {
  word own;
  @
}
word after;
void main() { after = Add(1, 2); }
`;

test(
  "names are found in half-typed code, and after it",
  serving({ "a.c--": WHOLE }, async (client) => {
    const type = (text: string) => client.edit("a.c--", client.textOf("a.c--"), WHOLE.replace("@", text));
    const lines = [
      "if (",
      "if (own) {",
      "} }",
      'own = "text',
      "/* note",
      "Add(own,",
      "#if",
      "#ifdef X",
      "#include",
      "$",
    ];
    for (const line of [
      ...lines,
      "for (own = 0; ",
      "struct {",
      "word",
      "boxes[",
      "'",
      "switch (own) { case",
      "asm {",
    ]) {
      type(line);
      assert.ok((await client.problems("a.c--")).length > 0, line);
      assert.equal(await client.definition("a.c--", "after = "), ["a.c--:9:6"], line);
      assert.equal(await client.definition("a.c--", "Add(1"), ["a.c--:4:6"], line);
    }
    for (const [line, ...wanted] of [
      ["boxes[own].", "Area", "corner"],
      ["if (boxes[1].corner.", "x", "y"],
      ["while (own) { Add(SI.Point.x", "x", "y"],
    ]) {
      type(line);
      assert.equal((await client.completions("a.c--", `${line}|`)).toSorted(), wanted, line);
    }
    type("if (g");
    const offered = await client.completions("a.c--", "if (g|");
    for (const name of ["given", "own", "Add", "boxes", "Point", "while"]) assert.ok(offered.includes(name), name);
    for (const name of ["first", "corner"]) assert.not(offered.includes(name), name);
    type("// g");
    assert.equal(await client.completions("a.c--", "// g|"), []);
    for (const [line, parameter] of [
      ["Add(", "word first"],
      ["Add(boxes[0].Area(1, 2), ", "word second"],
      ["Add(1, boxes[0].Area((1), ", "word extra"],
    ]) {
      type(line);
      const { signatures, activeParameter } = await client.ask("signatureHelp", "a.c--", `  ${line}|`);
      const [{ label, parameters }] = signatures;
      assert.is(label.slice(...parameters[activeParameter].label), parameter);
    }
  }),
);

test(
  "names are found past missing headers, and past a half-typed local before a function's brace",
  serving(
    {
      "мой проект/a b.c--": `${[..."abcdefg"].map((name) => `#include "${name}.h--"\n`).join("")}void main()
word first;
word sec
word third;
{ first = 1; }
`,
    },
    async (client) =>
      assert.equal(await client.definition("мой проект/a b.c--", "first = 1"), ["мой проект/a b.c--:9:6"]),
  ),
);

test(
  "a function that calls what cannot be seen, or has an error, is not said to keep any register",
  serving(
    {
      "a.c--":
        "word to;\nvoid Far() { to(); }\nvoid Trap() { $int 0x99\n}\nvoid Bad() { BX = x; }\nvoid main() { Bad(); }\n",
    },
    async (client) => {
      for (const name of ["Far", "Trap", "main"])
        assert.match(await client.hover("a.c--", name), /Reads AX, BX, CX, DX, SI, DI.*Changes AX, BX, CX, DX, SI, DI/);
      assert.is(await client.hover("a.c--", "Bad"), "void Bad() Function, pascal.");
    },
  ),
);

test(
  "the library's names are offered, described and found",
  serving({ "a.c--": '#include <string.h>\nvoid main() { strlen("a"); str }\n' }, async (client) => {
    assert.ok((await client.completions("a.c--", "str| }")).includes("strcpy"));
    assert.match(await client.hover("a.c--", "strlen"), /strlen\(.*Reads/);
    assert.match((await client.definition("a.c--", "strlen")).join(), /\/lib\//);
  }),
);

test(
  "symbols nest, and can be searched for",
  serving({ "a.c--": WHOLE.replace("@", "") }, async (client) => {
    const outline = (symbols) =>
      symbols.map(({ name, children }) => name + (children ? `(${outline(children)})` : "")).join(" ");
    const symbols = await client.ask("documentSymbol", "a.c--");
    assert.is(outline(symbols), "Point(x y) Box(corner Area) boxes Add Work after main");
    assert.equal(symbols[4].range.end, { line: 7, character: 1 });
    const found = await client.request("workspace/symbol", { query: "crnr" });
    assert.equal(client.described(found.map(({ location }) => location)), ["a.c--:2:20"]);
  }),
);

const SHARED = {
  "one/one.c": '#include "../lib/lib.h"\nvoid main() { Beep(); }\n',
  "two/two.c":
    '#include "../lib/lib.h"\n:void Unused() { Beep(); }\n#ifdef NEVER\nvoid f() { Beep(); }\n#endif\nvoid main() {}\n',
  "other/other.c": "void Beep() {}\nvoid main() { Beep(); }\n",
  "lib/lib.h": '// Beep\n:void Beep() { AX = "Beep"; }\n#define TWICE Beep(); Beep();\n',
};

test(
  "renaming reaches every program that shares a header, with its unused and skipped code and its macros",
  serving(SHARED, async (client) => {
    assert.equal(await client.rename("one/one.c", "Beep", "Chime"), {
      "one/one.c": SHARED["one/one.c"].replaceAll("Beep", "Chime"),
      "two/two.c": SHARED["two/two.c"].replaceAll("Beep", "Chime"),
      "lib/lib.h": SHARED["lib/lib.h"].replaceAll("Beep(", "Chime("),
    });
  }),
);

const RENAMED = `#include <string.h>
#define STEP 2
word total, spare;
struct S { word m; S(); ~S(); };
S::S() { m = 1; }
S::~S() {}
void Add(word n) { word own; again: own = n + STEP; total += own; $jnz again
}
void Rest() {}
void main() { S s; Add(strlen("")); }
`;

test(
  "each kind of name can be renamed",
  serving({ "a.c--": RENAMED }, async (client) => {
    for (const [old, name] of Object.entries({
      STEP: "GAP",
      total: "sum",
      S: "Tag",
      m: "k",
      n: "by",
      own: "o",
      again: "up",
    })) {
      const word = new RegExp(`\\b${old}\\b`, "g");
      const marked = RENAMED.replace(new RegExp(word.source), "|$&");
      assert.equal(await client.rename("a.c--", marked, name), { "a.c--": RENAMED.replace(word, name) });
    }
  }),
);

test(
  "a new name that would change the program is refused",
  serving({ "a.c--": RENAMED }, async (client) => {
    for (const [place, name, reason] of [
      ["|total,", "own", /'own' would mean something else at a.c--:7/],
      ["|own;", "total", /'total' is already in use at a.c--:7/],
      ["|total,", "spare", /'spare' is already/],
      ["|own;", "STEP", /'STEP'/],
      ["|total,", "while", /reserved word/],
      ["|total,", "AX", /'AX'/],
      ["|total,", "1st", /not a name/],
      ["|Rest(", "REST", /fastcall/],
      ["|main", "start", /known outside/],
      ["|strlen", "length", /known outside/],
    ] as const)
      assert.match(JSON.stringify(await client.rename("a.c--", place, name)), reason, `${place} to ${name}`);
  }),
);

const UNREAD = `word size;
struct S { word m; void Set(); };
dword S::Set() { m = size; }
#ifdef NEVER
void Other(word size) { size = 1; }
void Third() { size = 2; thing.m = 3; }
#endif
void main() {}
`;

test(
  "in code that the compiler has not read, renaming follows the scopes and says what it has left",
  serving({ "a.c--": UNREAD }, async (client) => {
    const renamed = UNREAD.replace(/size(?=;| = 2)/g, "n");
    assert.equal(await client.rename("a.c--", "size", "n"), { "a.c--": renamed });
    assert.equal(await client.rename("a.c--", "m;", "k"), { "a.c--": UNREAD.replace(/(?<= )m\b/g, "k") });
    assert.equal(client.messages.splice(0), [
      "'size' is left as it is where its meaning is not known: a.c--:5",
      "'m' is left as it is where its meaning is not known: a.c--:6",
    ]);
  }),
);

test.run();
