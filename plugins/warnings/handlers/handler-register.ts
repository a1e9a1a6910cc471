// Interrupt handlers that give the interrupted program its registers back changed.
import { AX, BP, BX, CX, DI, DX, generalRegister, registerNamed, SI } from "../../../core/index.js";
import type { Instruction, Procedure, Register } from "../../../core/index.js";
import { defineWarning } from "../define.js";
import { surveyOf } from "../survey.js";
import { placeOf } from "../walk.js";
import { isMade, lanesOf } from "./contents.js";
import { RegisterTracer, type Exit, type Trace } from "./register-trace.js";
import { allFunctions, isHandler, vectorsOf } from "./vectors.js";

interface Loss {
  readonly register: Register;
  /** Absent when it holds what another register held. */
  readonly by: Instruction | undefined;
  readonly chains: boolean;
}

const SEGMENTS = ["ds", "es", "fs", "gs"].map((name) => registerNamed(name)!);
const GENERAL_NUMBERS = [AX, BX, CX, DX, SI, DI, BP];

/** The processor's own, those of the devices, and those that the BIOS or DOS raises behind the program's back. */
function comesUnasked(vector: number): boolean {
  return vector <= 0x0f || (vector >= 0x70 && vector <= 0x77) || [0x1b, 0x1c, 0x28, 0x4a].includes(vector);
}

function lossesAt({ lanes, chains }: Exit, { bits }: Procedure): Loss[] {
  const isLost = (lane: number): boolean => lanes[lane] !== undefined && lanes[lane] !== lane;
  const widest = (number: number): Register =>
    generalRegister(number, bits === 32 || lanesOf(generalRegister(number, 4)).slice(2).some(isLost) ? 4 : 2);
  return [...GENERAL_NUMBERS.map(widest), ...SEGMENTS].flatMap((register) => {
    const lost = lanesOf(register).filter(isLost);
    return lost.length > 0 ? { register, by: lost.map((lane) => lanes[lane]).find(isMade)?.by, chains } : [];
  });
}

/** A service looks at the registers that it is called with, or sets one that nothing after it reads. */
function looksLikeService({ inputs }: Trace, losses: readonly Loss[], { consumed }: RegisterTracer): boolean {
  const isResult = ({ register, by }: Loss): boolean =>
    register.family === "general" && (!by || (!consumed.has(by) && by.position?.file.builtIn !== true));
  return inputs.size > 0 || losses.some(isResult);
}

function describe({ symbol }: Procedure, losses: readonly Loss[]): string {
  const names = [...new Set(losses.map(({ register }) => register.name.toUpperCase()))];
  const listed = names.filter((name) => !names.includes(`E${name}`));
  const places = losses.map(({ by }) => by?.position).filter((position) => position && !position.file.builtIn);
  const where = places[0] ? ` (see ${placeOf(places[0], symbol.position)})` : "";
  const them = listed.length > 1 ? "them" : "it";
  const fact = `'${symbol.name}' changes ${listed.join(", ")}${where} without saving ${them}`;
  return `${fact}, which can crash the program that it interrupts; $push ${them} first and $pop ${them} last`;
}

export const handlerRegister = defineWarning(
  {
    number: 27,
    name: "handler-register",
    help: "an interrupt handler changes a register that it does not save",
    shown: "always",
  },
  (checker) => {
    const functions = allFunctions(checker);
    let tracer: RegisterTracer | undefined;
    let vectors: ReturnType<typeof vectorsOf> | undefined;
    checker.onProcedure((procedure, warn, checked, program) => {
      if (!isHandler(checked, checker.instructions)) return;
      tracer ??= new RegisterTracer(program, checker.instructions);
      const trace = tracer.trace(procedure)!;
      let losses = trace.exits.flatMap((exit) => lossesAt(exit, procedure));
      if (losses.length === 0) return;
      const own = (vectors ??= vectorsOf(functions, checker.instructions)).get(procedure.symbol);
      if (own ? !own.some(comesUnasked) : looksLikeService(trace, losses, tracer)) {
        // A service may give results and pass on changed requests, but the compiler's scratch values are neither.
        const { named } = surveyOf(checked);
        const statements = new Set(checked.body.map(({ position }) => position));
        const isScratch = ({ by }: Loss): boolean =>
          by?.position !== undefined && !by.written && statements.has(by.position) && !named.has(by.position);
        losses = losses.filter((loss) => loss.chains && isScratch(loss));
      }
      if (losses.length > 0) warn(describe(procedure, losses), procedure.symbol.position);
    });
  },
);
