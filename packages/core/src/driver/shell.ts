/** How to start a database's own client, for `plectrum dbshell`. */
export interface ShellCommand {
  /** The first of these that is installed is run. */
  readonly programs: readonly string[];
  /** Never a password, since other users can read a command line. */
  readonly args: readonly string[];
  /** Added to the environment. */
  readonly env?: Readonly<Record<string, string>>;
}
