import { ValidationError } from '../errors/index.js';
import { defineOptions, NO_OWN_OPTIONS } from '../signatures/options.js';
import { unicodePattern } from '../values/index.js';
import { defineField } from './define.js';
import type { Field } from './field.js';
import { refuse } from './refuse.js';

/** Takes text as it is. */
export function parseText(value: unknown): string {
  if (typeof value !== 'string') refuse(value, 'a string');
  // Drivers would silently replace half of a surrogate pair.
  if ((value as string & { isWellFormed(): boolean }).isWellFormed()) return value;
  throw new ValidationError('The text holds half of a surrogate pair. Repair it with toWellFormed().');
}

function checkLength(value: string, { options: { maxLength = Infinity } }: Field): void {
  // Databases count characters, and a character is one or two UTF-16 units.
  const length = value.length > maxLength ? [...value].length : 0;
  if (length > maxLength)
    throw new ValidationError(`At most ${maxLength} characters fit, and this has ${length}.`);
}

type TextOptions = {
  /** The most characters that a value may have. */
  maxLength?: number;
  /** The collation of the column. */
  dbCollation?: string;
};

/** Text of any length. */
export const TextField = defineField({
  name: 'TextField',
  kind: 'text',
  options: defineOptions<TextOptions>({ maxLength: true, dbCollation: true }),
  parse: parseText,
  validate: checkLength,
});

/** Text of at most `maxLength` characters. Without that there is no limit, where the database allows it. */
export const CharField = defineField({
  name: 'CharField',
  kind: 'text',
  options: defineOptions<TextOptions>({ maxLength: true, dbCollation: true }),
  parse: parseText,
  fit: checkLength,
  check: ({ options: { maxLength } }) =>
    maxLength === undefined || (Number.isInteger(maxLength) && maxLength > 0)
      ? []
      : ['The maxLength of a CharField is a positive whole number.'],
});

const unicodeSlug = unicodePattern(String.raw`^[\p{L}\p{N}\p{M}_-]+$`);

/** Letters, digits, hyphens and underscores. By default it is indexed and has at most 50 characters. */
export const SlugField = defineField({
  name: 'SlugField',
  extends: CharField,
  options: defineOptions<{ allowUnicode?: boolean }>({ allowUnicode: true }),
  defaults: { maxLength: 50, dbIndex: true },
  validate(value, field) {
    const slug = field.options.allowUnicode ? unicodeSlug() : /^[\w-]+$/;
    if (!slug.test(value)) refuse(value, 'a slug of letters, digits, underscores and hyphens');
  },
});

const hostLabel = unicodePattern(String.raw`^[\p{L}\p{N}]([\p{L}\p{N}\p{M}-]{0,61}[\p{L}\p{N}\p{M}])?$`);
const IPV4 = /^((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}$/;
const MAILBOX = /^[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*$|^"[ !#-[\]-~]*"$/;

/** An IPv6 address in its shortest form, or `undefined` for other text. */
function normalizeIpv6(text: string): string | undefined {
  const url = `http://[${text}]`;
  if (!/^[\da-f:.]+$/i.test(text) || !URL.canParse(url)) return undefined;
  const address = new URL(url).hostname.slice(1, -1);
  const mapped = /^::ffff:([\da-f]+):([\da-f]+)$/.exec(address);
  const bytes = mapped?.slice(1).flatMap((group) => [parseInt(group, 16) >> 8, parseInt(group, 16) & 255]);
  return bytes ? `::ffff:${bytes.join('.')}` : address;
}

function isHost(host: string): boolean {
  if (host === 'localhost') return true;
  if (/^\[.*\]$/.test(host))
    return IPV4.test(host.slice(1, -1)) || normalizeIpv6(host.slice(1, -1)) !== undefined;
  return isDomainName(host);
}

/** Whether text is a name such as `example.com`. */
export function isDomainName(name: string): boolean {
  const labels = name.split('.');
  return labels.length > 1 && labels.every((label) => hostLabel().test(label)) && /^\D./.test(labels.at(-1)!);
}

/** An email address, by default of at most 254 characters. */
export const EmailField = defineField({
  name: 'EmailField',
  extends: CharField,
  options: NO_OWN_OPTIONS,
  defaults: { maxLength: 254 },
  validate(value) {
    const at = value.lastIndexOf('@');
    if (at < 1 || !MAILBOX.test(value.slice(0, at)) || !isHost(value.slice(at + 1)))
      refuse(value, 'an email address');
  },
});

/** A URL, by default of at most 200 characters. */
export const URLField = defineField({
  name: 'URLField',
  extends: CharField,
  options: NO_OWN_OPTIONS,
  defaults: { maxLength: 200 },
  validate(value) {
    const host =
      /^(https?|ftps?):\/\/\S+$/i.test(value) && URL.canParse(value) ? new URL(value).hostname : '';
    if (!isHost(host.replace(/\.$/, '')) && !IPV4.test(host))
      refuse(value, "a URL such as 'https://example.com'");
  },
});

type AddressOptions = {
  /** The kind of address allowed. By default it is both. */
  protocol?: 'both' | 'IPv4' | 'IPv6';
  /** Stores `::ffff:192.0.2.1` as `192.0.2.1`. */
  unpackIpv4?: boolean;
};

/** An IPv4 or IPv6 address, in its normal form. */
export const GenericIPAddressField = defineField({
  name: 'GenericIPAddressField',
  kind: 'text',
  traits: { address: true },
  options: defineOptions<AddressOptions>({ protocol: true, unpackIpv4: true }),
  parse(value, field) {
    const text = parseText(value);
    const address = IPV4.test(text) ? text : (normalizeIpv6(text) ?? refuse(value, 'an IP address'));
    return field.options.unpackIpv4 && address.includes('.') ? address.replace('::ffff:', '') : address;
  },
  validate(value, { options: { protocol = 'both' } }) {
    const actual = value.includes(':') ? 'ipv6' : 'ipv4';
    if (![actual, 'both'].includes(String(protocol).toLowerCase()))
      refuse(value, `an ${String(protocol)} address`);
  },
  check: ({ options, null: nullable }) => [
    ...(/^(both|ipv4|ipv6)$/i.test(String(options.protocol ?? 'both'))
      ? []
      : ["protocol is 'both', 'IPv4' or 'IPv6'."]),
    ...(options.blank && !nullable ? ['An empty address is stored as NULL, so blank needs null: true.'] : []),
  ],
});
