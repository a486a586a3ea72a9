// The checks that fields make of their own values, and a few more, as validators for any field.
import { ValidationError } from '../errors/index.js';
import { countDigits, normalizeDecimal } from '../values/index.js';
import type { Field } from './field.js';
import type { Validator } from './signatures.js';
import { EmailField, GenericIPAddressField, isDomainName, SlugField, URLField } from './text.js';
import { validator, type Wording } from './validators.js';

/** Whether a field would take the text, by all of its rules but its length. */
function suits(field: Field, text: string): boolean {
  try {
    field.type.validate!(field.parse(text) as never, field);
    return true;
  } catch (error) {
    if (error instanceof ValidationError) return false;
    throw error;
  }
}

/** A validator that is used as it is, with no call. */
function fixed(message: string, accepts: (text: string) => boolean): Validator<string> {
  return (text) => {
    if (!accepts(text)) throw new ValidationError(message);
  };
}

const like = (message: string, field: Field): Validator<string> =>
  fixed(message, (text) => suits(field, text));

/** Refuses text that is no email address. `allowlist` has the domains that need no dot, by default `localhost`. */
export function EmailValidator(options?: Wording & { allowlist?: readonly string[] }): Validator<string> {
  const { allowlist = ['localhost'] } = options ?? {};
  const field = EmailField();
  return validator('EmailValidator', [options], 'Must be an email address.', (text) => {
    const at = text.lastIndexOf('@') + 1;
    if (allowlist.includes(text.slice(at))) return suits(field, `${text.slice(0, at)}localhost`);
    return text.slice(at) !== 'localhost' && suits(field, text);
  });
}

/** Refuses text that is no URL with one of `schemes`, by default `http`, `https`, `ftp` and `ftps`. */
export function URLValidator(options?: Wording & { schemes?: readonly string[] }): Validator<string> {
  const { schemes = ['http', 'https', 'ftp', 'ftps'] } = options ?? {};
  const field = URLField();
  return validator('URLValidator', [options], 'Must be a URL.', (text) => {
    const [scheme] = text.split('://', 1);
    return schemes.includes(scheme.toLowerCase()) && suits(field, `http${text.slice(scheme.length)}`);
  });
}

/** Refuses text that is no domain name. With `acceptIdna: false` it must be ASCII. */
export function DomainNameValidator(options?: Wording & { acceptIdna?: boolean }): Validator<string> {
  const fits = (text: string): boolean =>
    text.length <= 255 && (options?.acceptIdna !== false || /^[ -~]*$/.test(text));
  return validator(
    'DomainNameValidator',
    [options],
    'Must be a domain name.',
    (text) => fits(text) && isDomainName(text.replace(/\.$/, '')),
  );
}

/** Refuses a number with more digits in all, or after the point, than these. `null` is no limit. */
export function DecimalValidator(
  maxDigits: number | null,
  decimalPlaces: number | null,
  options?: Wording,
): Validator<string | number | bigint> {
  const limits = [
    maxDigits !== null && `${maxDigits} digits`,
    decimalPlaces !== null && `${decimalPlaces} decimal places`,
  ];
  const message = `Must be a number of at most ${limits.filter(Boolean).join(' and ')}.`;
  return validator('DecimalValidator', [maxDigits, decimalPlaces, options], message, (value) => {
    const decimal = normalizeDecimal(value);
    if (decimal === undefined) return false;
    const { whole, places } = countDigits(decimal);
    return (
      places <= (decimalPlaces ?? Infinity) && whole + (decimalPlaces ?? places) <= (maxDigits ?? Infinity)
    );
  });
}

/** Refuses text with a NUL character, which not every database can store. */
export function ProhibitNullCharactersValidator(options?: Wording): Validator<string> {
  return validator(
    'ProhibitNullCharactersValidator',
    [options],
    'Must not hold a NUL character.',
    (text) => !text.includes('\0'),
  );
}

/** Refuses text that is not whole numbers with `sep`, by default a comma, between them. */
export function intListValidator(
  options?: Wording & { sep?: string; allowNegative?: boolean },
): Validator<string> {
  const { sep = ',', allowNegative = false } = options ?? {};
  const item = allowNegative ? /^-?\d+$/ : /^\d+$/;
  return validator(
    'intListValidator',
    [options],
    `Must be whole numbers with '${sep}' between them.`,
    (text) => text.split(sep).every((part) => item.test(part)),
  );
}

/** Refuses text that is no email address. */
export const validateEmail: Validator<string> = EmailValidator();
/** Refuses text that is no domain name. */
export const validateDomainName: Validator<string> = DomainNameValidator();
/** Refuses text that is not whole numbers with commas between them. */
export const validateCommaSeparatedIntegerList: Validator<string> = intListValidator();
/** Refuses text that is no whole number. */
export const validateInteger: Validator<string> = fixed('Must be a whole number.', (text) =>
  /^-?\d+$/.test(text),
);
/** Refuses anything but ASCII letters, digits, underscores and hyphens. */
export const validateSlug: Validator<string> = like('Must be a slug.', SlugField());
/** Refuses anything but letters, digits, underscores and hyphens. */
export const validateUnicodeSlug: Validator<string> = like(
  'Must be a slug.',
  SlugField({ allowUnicode: true }),
);
/** Refuses text that is no IPv4 address. */
export const validateIpv4Address: Validator<string> = like(
  'Must be an IPv4 address.',
  GenericIPAddressField({ protocol: 'IPv4' }),
);
/** Refuses text that is no IPv6 address. */
export const validateIpv6Address: Validator<string> = like(
  'Must be an IPv6 address.',
  GenericIPAddressField({ protocol: 'IPv6' }),
);
/** Refuses text that is no IP address. */
export const validateIpv46Address: Validator<string> = like(
  'Must be an IP address.',
  GenericIPAddressField(),
);
