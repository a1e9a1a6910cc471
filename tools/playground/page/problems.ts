// The list of errors and warnings under the editor.
import type { Diagnostic } from "cmmc/browser";
import type { Place } from "../compile/protocol.js";
import { button, counted, element } from "../dom.js";
import type { WorkFile } from "../work/work.js";

export interface Problem extends Pick<Diagnostic, "severity" | "message"> {
  readonly place: (Place & { readonly column: number }) | undefined;
}

/** One that lies in the library is put at the line of the work that led there. */
export function problemsIn(diagnostics: readonly Diagnostic[], files: readonly WorkFile[]): Problem[] {
  return diagnostics.map(({ severity, message, location, origins }) => {
    const own = [location, ...origins.map((origin) => origin.location)].find((each) =>
      files.some(({ name }) => name === each?.path),
    );
    const elsewhere = location && own !== location ? `${location.file}:${location.line}: ` : "";
    return {
      severity,
      message: elsewhere + message,
      place: own && { file: own.path, line: own.line, column: own.column },
    };
  });
}

export function describeProblems(problems: readonly Problem[]): string {
  const counts = (["error", "warning"] as const).flatMap((kind) => {
    const { length } = problems.filter(({ severity }) => severity === kind);
    return length > 0 ? counted(length, kind) : [];
  });
  return counts.join(", ") || "No problems";
}

export function problemItem(
  { severity, message, place }: Problem,
  visit: (place: Problem["place"] & {}) => void,
): HTMLElement {
  const content = [
    element("b", { class: severity }, severity),
    element("span", {}, message),
    place && element("small", {}, `${place.file}:${place.line}`),
  ];
  return element("li", {}, place ? button({}, () => visit(place), ...content) : element("div", {}, ...content));
}
