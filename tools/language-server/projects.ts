// Finds the folder where the command that builds a program would be typed.
import fs from "node:fs";
import path from "node:path";
import { loadProject, type Project, type ProjectOptions } from "../../cli/check/index.js";
import { foldersAround, isInside, type Paths } from "./paths.js";

export type Settings = Omit<ProjectOptions, "folder">;

function holds(folder: string, name: RegExp): boolean {
  try {
    return fs.readdirSync(folder).some((each) => name.test(each));
  } catch {
    return false;
  }
}

const hasConfig = (folder: string): boolean => holds(folder, /^cmmc\.config\.json$/i);
const hasIni = (folder: string): boolean => holds(folder, /^c--\.(ini|cfg)$/i);

export class Projects {
  private readonly loaded = new Map<string, Project>();

  constructor(
    private readonly settings: Settings,
    private readonly paths: Paths,
  ) {}

  /** The programs that are listed where a file could be part of them. */
  async listedNear(file: string): Promise<string[]> {
    return (await this.near(file)).flatMap(({ sources }) => sources);
  }

  /** The project that lists the source, or else that of the nearest folder with a config or an ini file. */
  async of(source: string): Promise<Project> {
    const listing = (await this.near(source)).find(({ sources }) => sources.includes(source));
    const isInRoot = (folder: string): boolean => this.paths.roots.some((root) => isInside(root, folder));
    const own = foldersAround(source)[0]!;
    const isHome = (folder: string): boolean =>
      hasConfig(folder) || ((folder === own || isInRoot(folder)) && hasIni(folder));
    return listing ?? this.in(foldersAround(source).find(isHome) ?? own);
  }

  private async near(file: string): Promise<Project[]> {
    const projects: Project[] = [];
    for (const folder of new Set([...foldersAround(file).filter(hasConfig), ...this.paths.roots]))
      projects.push(await this.in(folder));
    return projects;
  }

  private async in(folder: string): Promise<Project> {
    const known = this.loaded.get(folder);
    if (known && !known.isStale()) return known;
    const project = await loadProject({ ...this.settings, folder: path.resolve(folder) });
    this.loaded.set(folder, project);
    return project;
  }
}
