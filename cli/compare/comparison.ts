// What --compare finds, as --json prints it. A figure that cannot be had is null.

export const MEASURES = ["bytes", "instructions", "milliseconds"] as const;

/** The size of the file, the instructions that it executes, and the time that it takes to compile. */
export type Figures = Readonly<Record<(typeof MEASURES)[number], number | null>>;

export interface Side extends Figures {
  /** The program's own, if it ran to its end. */
  readonly exitCode: number | null;
}

export interface ComparedProgram {
  readonly source: string;
  readonly verdict: "same" | "different" | "failed" | "not run";
  /** Why the verdict is not `same`. */
  readonly reason: string | null;
  readonly a: Side;
  readonly b: Side;
  /** B over A. */
  readonly ratios: Figures;
}

export interface Comparison {
  /** The options that each side adds to the command's. */
  readonly a: string;
  readonly b: string;
  readonly programs: readonly ComparedProgram[];
  /** Of the ratios, without the programs that differ or failed. */
  readonly geometricMeans: Figures;
  readonly exitCode: number;
}

export function figuresOf(figure: (measure: keyof Figures) => number | null): Figures {
  return Object.fromEntries(MEASURES.map((measure) => [measure, figure(measure)])) as Figures;
}

export function isSound({ verdict }: ComparedProgram): boolean {
  return verdict === "same" || verdict === "not run";
}

export function geometricMeans(programs: readonly ComparedProgram[]): Figures {
  return figuresOf((measure) => {
    const logs = programs.filter(isSound).flatMap(({ ratios }) => (ratios[measure] ? Math.log(ratios[measure]) : []));
    return logs.length > 0 ? Math.exp(logs.reduce((sum, each) => sum + each) / logs.length) : null;
  });
}
