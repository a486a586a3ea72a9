// Decides what becomes of each entry of `options` and of a URL's query.
import { closestName, ImproperlyConfigured, suggest } from '../errors/index.js';
import { warn } from '../support/runtime.js';
import { checked, type SettingType } from './setting-types.js';

/** The options that a backend knows. */
export interface OptionRules {
  /**
   * What it takes in `options` and in a URL's query, besides its settings. `'any'` is left unchecked.
   * With this list, any other option is refused if it asks for protection, and else gets a process warning.
   */
  readonly options?: Readonly<Record<string, SettingType | 'any'>>;
  /** Other tools' names for its options and settings. They match in any case, with or without `_` and `-`. */
  readonly aliases?: Readonly<Record<string, string>>;
}

/** Settings or options by name, not yet checked. */
export type Bag = Record<string, unknown>;

const fold = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');

/** `useSSL` is `use ssl`. */
const wordsOf = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[-_.]/g, ' ')
    .toLowerCase();

const PROTECTION_WORD = /\b(ssl|tls|cert|encrypt|secur|cipher|isolation|gssenc)|(ssl|tls)\b/;
const PROTECTION_NAME =
  /^((assume|set|default|session)?role|(current)?schema|channelbinding|require(auth|peer)|rejectunauthorized|readonly|ca|key)$/;
/** Under such a name, it is `false` that asks for protection. */
const LIFTS_PROTECTION = /\b(trust|skip|allow|disable|no|ignore|accept)\b/;
/** Values that ask for nothing that a connection would lack. */
const CONTENT_WITHOUT = /^(false|0|no|off|none|disabled?|allow|prefer(red)?|public|)$/i;

function isAboutProtection(name: string): boolean {
  return PROTECTION_WORD.test(wordsOf(name)) || PROTECTION_NAME.test(fold(name));
}

/** Whether an option asks for encryption, a check of the server, a role, a schema or isolation, by its name. */
export function asksForProtection(name: string, value: unknown): boolean {
  if (!isAboutProtection(name)) return false;
  const isOff = typeof value !== 'object' && CONTENT_WITHOUT.test(String(value));
  return LIFTS_PROTECTION.test(wordsOf(name)) ? isOff : !isOff;
}

function knownNames(settings: readonly string[], rules: OptionRules): string[] {
  return [...settings, ...Object.keys(rules.options ?? {})];
}

/**
 * `given` under the backend's own names. Only options about protection are recognised in another case or with other
 * separators: `connect_timeout` counts seconds, where `connectTimeout` counts milliseconds.
 */
export function respell(given: Bag, settings: readonly string[], rules: OptionRules): Bag {
  if (rules.options === undefined) return given;
  const known = knownNames(settings, rules);
  const spellings = new Map([
    ...known.filter(isAboutProtection).map((name) => [fold(name), name] as const),
    ...Object.entries(rules.aliases ?? {}).map(([alias, name]) => [fold(alias), name] as const),
  ]);
  const respelt = new Map<string, unknown>();
  for (const [spelling, value] of Object.entries(given)) {
    const name = known.includes(spelling) ? spelling : (spellings.get(fold(spelling)) ?? spelling);
    if (respelt.has(name) && respelt.get(name) !== value) {
      throw new ImproperlyConfigured(`The database option '${name}' is given twice, with different values.`);
    }
    respelt.set(name, value);
  }
  return Object.fromEntries(respelt);
}

/** A misspelling of one of these is refused even by a backend that lacks it. */
const WIDELY_KNOWN = ['assumeRole', 'sslmode', 'channel_binding'];

/** Copies of a wrapper, as for tests or tenants, would each repeat a warning. */
const warned = new Set<string>();

function reportUnknown(name: string, value: unknown, known: readonly string[]): void {
  const advice = suggest(name, known);
  if (
    asksForProtection(name, value) ||
    asksForProtection(closestName(name, [...known, ...WIDELY_KNOWN]) ?? '', value)
  ) {
    throw new ImproperlyConfigured(
      `The database option '${name}' asks for protection that this backend cannot give under that name. ${advice}`,
    );
  }
  const message = `The database option '${name}' is not known to this backend, and has no effect. ${advice}`;
  if (!warned.has(message)) warn(message, 'PLECTRUM_UNKNOWN_OPTION');
  warned.add(message);
}

/** Gives known options their types, and reports the others. Those stay, since a subclass may read them. */
export function checkOptions(options: Bag, settings: readonly string[], rules: OptionRules): Bag {
  const types = rules.options;
  if (types === undefined) return options;
  const entries = Object.entries(options).map(([name, value]) => {
    const type = Object.hasOwn(types, name) ? types[name] : undefined;
    if (type === undefined) reportUnknown(name, value, knownNames(settings, rules));
    return [name, type === undefined || type === 'any' ? value : checked(name, value, type)];
  });
  return Object.fromEntries(entries);
}
