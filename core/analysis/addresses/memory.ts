// Loads and stores through addresses, and the ones that could reach code.
import type { Position } from "../../source/source-file.js";
import { Area, type Place } from "./area.js";
import { Cell, Doubt, type Network } from "./network.js";
import { CODE, type Extent, NUMBER, Region } from "./regions.js";
import { ANY, exactly, plus, type Span } from "./spans.js";

export interface Access {
  readonly address: Cell;
  readonly bytes: number;
  readonly position: Position | undefined;
  /** It is the system's, which keeps to the variable that it is given. */
  readonly staysInside?: boolean;
}

/** No system maps anything below this, so such an address is a null pointer. */
const LOWEST_ADDRESS = 0x10000;

export const isInLibrary = (position: Position | undefined): boolean => position?.file.library === true;

/** An endless walk stops at the limits, unless it has begun outside them. */
function clipped(span: Span, limits: Extent): Span {
  const low = span.low === -Infinity && span.high >= limits.low ? limits.low : span.low;
  const high = span.high === Infinity && span.low < limits.high ? limits.high - 1 : span.high;
  return { ...span, low, high };
}

export class Memory {
  /** What it holds is never the address of the program's code, since that may not be lent. */
  readonly system: Region;
  readonly host: Region;
  private readonly loads: Access[] = [];
  private readonly stores: Access[] = [];

  constructor(private readonly network: Network) {
    [this.system, this.host] = [this.foreign("system"), this.foreign("host")];
  }

  /** A region with an area to itself, which begins with these numbers. */
  separate(kind: Region["kind"], contents: Span): Region {
    const region = new Region(kind);
    region.area = new Area(this.network);
    this.network.copy(this.network.holding(NUMBER, contents), region.area.place(ANY, 4).written);
    return region;
  }

  /** Any number, or any address in the region. */
  anythingIn(region: Region): Cell {
    return this.network.union(this.network.holding(region, ANY), this.network.holding(NUMBER, ANY));
  }

  load(access: Access): Cell {
    const { network } = this;
    const loaded = new Cell();
    this.loads.push(access);
    network.watch(access.address);
    network.whenWatched(loaded, () =>
      this.eachPlace(access, (place, region) => {
        network.copy(place?.read ?? this.anythingIn(region.isCode ? CODE : region), loaded);
      }),
    );
    return loaded;
  }

  store(access: Access, value: Cell): void {
    this.stores.push(access);
    this.eachPlace(access, (place, region) => {
      if (region.isCode) throw new Doubt("it may write to its code", access.position);
      if (region.kind === "library") throw new Doubt("it may write to the code of a module", access.position);
      if (place) this.network.copy(value, place.written);
    });
  }

  /** For when the network has settled: until then, an offset that looks fixed may be the first of many. */
  check(): void {
    for (const access of this.loads) this.checkAccess(access, false);
    for (const access of this.stores) this.checkAccess(access, true);
  }

  private checkAccess({ address: { values }, bytes, position, staysInside }: Access, isStore: boolean): void {
    const number = values.size === 1 ? values.get(NUMBER) : undefined;
    const isPlain = staysInside || isInLibrary(position);
    const isMadeUp = number && !isPlain && (number.step > 0 ? isStore : number.at >>> 0 >= LOWEST_ADDRESS);
    if (isMadeUp || [...values.keys()].some(({ kind }) => kind === "unknown"))
      throw new Doubt("it uses an address that may lead anywhere", position);
    for (const [{ start, bounds, marksCode }, { step, at }] of isPlain ? [] : values) {
      if (step > 0 ? marksCode && isStore : start + at < bounds.low || start + at + bytes > bounds.high)
        throw new Doubt("it may reach from a variable into the code beside it", position);
    }
  }

  private foreign(kind: "system" | "host"): Region {
    const region = this.separate(kind, ANY);
    this.network.copy(this.network.holding(region, ANY), region.area!.place(ANY, 4).written);
    return region;
  }

  private eachPlace(access: Access, visit: (place: Place | undefined, region: Region) => void): void {
    const seen = new Set<Place | Region>();
    this.network.watch(access.address, (region, span) => {
      if (!region.isAddress) return;
      const place = placeIn(region, span, access);
      if (!seen.has(place ?? region)) visit(place, region);
      seen.add(place ?? region);
    });
  }
}

function placeIn({ kind, area, start, own, reach }: Region, span: Span, access: Access): Place | undefined {
  if (kind === "text" || kind === "system" || kind === "host") return area!.place(ANY, 4);
  return area?.place(clipped(plus(span, exactly(start)), access.staysInside ? own : reach), access.bytes);
}
