export interface HostFile {
  /** The same for every way of naming the file, with `/` between folders. */
  readonly path: string;
  readonly bytes: Uint8Array;
}

/** All that the core knows of the world. Paths use `/`, and relative ones start from the program's working folder. */
export interface Host {
  /**
   * Gives `undefined` if there is no such file, and throws if there is one that cannot be read.
   * Returning the same object while a file is unchanged lets later compilations reuse its tokens.
   */
  read(path: string): HostFile | undefined;
  /** The names in a folder; none if it does not exist. */
  list(folder: string): readonly string[];
  /** An environment variable. */
  variable(name: string): string | undefined;
  now(): Date;
  /** Where the compiler is installed. The run-time library is in its `lib`. */
  readonly compilerFolder: string | undefined;
}
