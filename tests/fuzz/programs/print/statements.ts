import { pushesBackwards, UNARY_INSTRUCTIONS } from "../tree.js";
import type { Call, Of, Program, Pushed, Routine, Statement, Type } from "../tree.js";
import { condition, expression, operand } from "./operands.js";

const FIRST_VECTOR = 0x60;
const JUMPS = { CARRYFLAG: "$jc", ZEROFLAG: "$jz", MINUSFLAG: "$js" };

export const indented = (text: string) => text.replace(/^(?=.)/gm, "\t");
export const vectorOf = ({ name }: Routine) => FIRST_VECTOR + Number(name.replace(/\D/g, ""));
export const codeOf = ({ name, copied }: Routine) => (copied ? `#room_${name}` : `#${name}`);
export const bareReturn = ({ distance, flag }: Routine) =>
  ({ "": "$ret;", far: "$retf;", interrupt: flag ? "$retf 2;" : "$iret;" })[distance];

/** The operand of a jump or call in assembly. */
function destination({ name, distance }: Routine, route: string) {
  if (route === "$name") return name;
  return route === "$variable" ? `to_${name}` : `${distance ? "CSDWORD" : "DS(W)"}[#to_${name}]`;
}

function pushing(item: Pushed, { size }: Type) {
  if (typeof item === "object") return `$push ${operand(item.from)};`;
  return `$push${item === "all" ? "a" : "f"}${size === 4 ? "d" : ""};`;
}

function popping(item: Pushed, unit: Type) {
  if (typeof item !== "object") return pushing(item, unit).replace("push", "pop");
  return item.to ? `$pop ${operand(item.to)};` : `$add (E)SP, ${unit.size};`;
}

/** Writes the statements of one function. */
export class StatementPrinter {
  private labels = 0;
  /** Where a `goto` leads. */
  private end = "";

  constructor(
    private readonly program: Program,
    private readonly routine: Routine,
  ) {}

  lines(body: Statement[]): string {
    return body.reduce((text, each) => (each.removed ? text : `${text}${this.statement(each)}\n`), "");
  }

  private block(body: Statement[]) {
    return `{\n${indented(this.lines(body))}}`;
  }

  private branches(test: string, { body, otherwise }: Of<"if" | "guarded">) {
    return `if ${test} ${this.block(body)}${otherwise.some((each) => !each.removed) ? ` else ${this.block(otherwise)}` : ""}`;
  }

  private labelled(body: Statement[]) {
    const { end } = this;
    this.end = `L${++this.labels}`;
    const text = `${this.block(body)}\n${this.end}: ;`;
    this.end = end;
    return text;
  }

  private subroutine(body: Statement[]) {
    const [start, end] = [`L${++this.labels}`, `L${++this.labels}`];
    return `$call ${start}; goto ${end};\n${start}: ${this.block(body)} $ret;\n${end}: ;`;
  }

  private dropping(words: number) {
    return `$add (E)SP, ${(words * this.program.bits) / 8};`;
  }

  private call(call: Call) {
    const { callee, route, through } = call;
    const given = call.arguments.map(expression);
    if (route === "name" || route === "pointer") return `${operand(call)};`;
    if (route === "$int") return `$int ${vectorOf(callee)};`;
    if (route === "variable" || route === "register") {
      const holder = through ? operand(through) : `to_${callee.name}`;
      const convention = given.length ? ` ${callee.convention}` : "";
      return `${holder} = ${codeOf(callee)}; ${holder}${convention}(${given.join(", ")});`;
    }
    const words = [
      ...(pushesBackwards(callee) ? given.toReversed() : given).map((argument) => `$push ${argument};`),
      callee.distance === "interrupt" && "$pushf;",
      callee.distance && route === "$name" && "$push CS;",
      `$call ${callee.distance && route === "$name" ? "near " : ""}${destination(callee, route)};`,
      callee.convention === "cdecl" && given.length && this.dropping(given.length),
    ];
    return words.filter(Boolean).join(" ");
  }

  private jump({ callee, route }: Of<"jump">) {
    if (route === "push") return `$push #${callee.name}; ${this.routine.distance ? "$ret;" : "return;"}`;
    return route === "goto" ? `goto ${callee.name};` : `$jmp ${destination(callee, route)};`;
  }

  private point({ target, source, paragraphs, byLea }: Of<"point">) {
    const [name, address] = [operand(target), operand(source)];
    if (byLea) return `$lea ${name}, ${address.slice(1)};`;
    if (paragraphs === undefined) return `${name} = ${address};`;
    return `DSWORD[#${name}] = ${address}; DSWORD[#${name}] -= ${16 * paragraphs}; AX = DS; DSWORD[#${name} + 2] = AX + ${paragraphs};`;
  }

  private loop({ kind, count, ...given }: Of<"for" | "do" | "loop">) {
    const [counter, body] = [operand(given.counter), this.block(given.body)];
    if (kind === "for") return `for (${counter} = 0; ${counter} < ${count}; ${counter}++) ${body}`;
    return `${counter} = ${count}; ${kind === "do" ? `do ${body} while (${counter}--);` : `loop (${counter}) ${body}`}`;
  }

  private select({ value, arms }: Of<"switch">) {
    const label = (low, high) => (low === undefined ? "default" : `case ${low}${high === low ? "" : `...${high}`}`);
    const written = arms.map(({ low, high, body }) => `${label(low, high)}:\n${indented(this.lines(body))}`);
    return `switch (${expression(value)}) {\n${written.join("")}}`;
  }

  private statement(given: Statement): string {
    switch (given.kind) {
      case "assign":
        return `${given.targets.map(operand).join(" = ")} = ${expression(given.value)};`;
      case "update":
        return `${operand(given.target)} ${given.operator}= ${expression(given.value)};`;
      case "unary":
        return given.operator.length > 1
          ? `${operand(given.target)}${given.operator};`
          : `${given.operator}${operand(given.target)};`;
      case "swap":
        return `${operand(given.left)} >< ${operand(given.right)};`;
      case "copy":
        return `${operand(given.target)} = ${given.source.kind === "number" ? "byte " : ""}${operand(given.source)};`;
      case "point":
        return this.point(given);
      case "segment":
        return given.paragraphs
          ? `AX = DS; AX += ${given.paragraphs}; ${given.name} = AX;`
          : `$push DS; $pop ${given.name};`;
      case "call":
        return this.call(given.call);
      case "advance":
        return `${operand(given.target)}${given.by === 1 ? "++" : ` += ${given.by}`};`;
      case "string":
        return `${given.repeats ? `(E)CX = ${given.repeats}; $rep ` : ""}$${given.op}${" bw d"[given.size]};`;
      case "assembly":
        if (UNARY_INSTRUCTIONS.includes(given.op)) return `$${given.op} ${operand(given.target)};`;
        return `$${given.op} ${operand(given.target)}, ${operand(given.source)};`;
      case "carry":
        return `$${given.op};`;
      case "move8":
        return `$movq mm0, ${operand(given.source)}; $movq ${operand(given.target)}, mm0; $emms;`;
      case "flagged":
        return `${this.statement({ ...given, kind: "update" })} if (${given.flag}) ${this.block(given.body)}`;
      case "if":
        return this.branches(condition(given.condition), given);
      case "for":
      case "do":
      case "loop":
        return this.loop(given);
      case "switch":
        return this.select(given);
      case "stacked": {
        const pops = given.items.toReversed().map((item) => popping(item, given.unit));
        return `${given.items.map((item) => pushing(item, given.unit)).join(" ")}\n${indented(this.lines(given.body))}${pops.join(" ")}`;
      }
      case "labelled":
        return this.labelled(given.body);
      case "subroutine":
        return this.subroutine(given.body);
      case "goto":
        return `${given.flag ? JUMPS[given.flag] : "goto"} ${this.end};`;
      case "guarded":
        return this.branches("(!mark(#marked))", given);
      case "throw":
        return "unwind(#marked);";
      case "return":
        return given.value ? `return ${expression(given.value)};` : "return;";
      case "ret":
        return bareReturn(this.routine);
      case "jump":
        return this.jump(given);
      case "escape":
        return `${given.into ? `$pop ${operand(given.into)};` : this.dropping(1)} ${this.routine.host ? "$ret;" : "return;"}`;
      default:
        return `${given.kind};`;
    }
  }
}
