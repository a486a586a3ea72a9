import * as orm from '@plectrum/core';
import { expect, test } from 'vitest';

test.each([
  ['validateEmail', orm.validateEmail, ['a@b.no', 'a@localhost'], ['a@b', 'a.no', '@b.no']],
  ['EmailValidator', orm.EmailValidator({ allowlist: ['intranet'] }), ['a@intranet'], ['a@localhost']],
  [
    'URLValidator',
    orm.URLValidator({ schemes: ['git'] }),
    ['git://a.no/b'],
    ['http://a.no', 'git', 'git://a b'],
  ],
  ['validateDomainName', orm.validateDomainName, ['a.no', 'blåbær.no.'], ['a', '-a.no', 'localhost']],
  ['DomainNameValidator', orm.DomainNameValidator({ acceptIdna: false }), ['a.no'], ['blåbær.no']],
  ['validateSlug', orm.validateSlug, ['a-b_1'], ['a b', 'å']],
  ['validateUnicodeSlug', orm.validateUnicodeSlug, ['å'], ['å!']],
  ['validateIpv4Address', orm.validateIpv4Address, ['192.0.2.1'], ['::1', '256.0.0.1']],
  ['validateIpv6Address', orm.validateIpv6Address, ['::1'], ['192.0.2.1']],
  ['validateIpv46Address', orm.validateIpv46Address, ['::1', '192.0.2.1'], ['a.no']],
  ['validateInteger', orm.validateInteger, ['-12'], ['1.0', '1\n']],
  ['validateCommaSeparatedIntegerList', orm.validateCommaSeparatedIntegerList, ['1,2'], ['1,', '-1']],
  ['intListValidator', orm.intListValidator({ sep: '.', allowNegative: true }), ['1.-2'], ['1,2']],
  ['DecimalValidator', orm.DecimalValidator(4, 2), ['12.34', 0.5], ['123.4', '1.234', 'x']],
  ['StepValueValidator', orm.StepValueValidator(0.1), [0.1 + 0.2, '7', 3n], [0.25]],
  ['StepValueValidator with an offset', orm.StepValueValidator(3, { offset: 1.4 }), [4.4, -1.6], [3]],
  ['ProhibitNullCharactersValidator', orm.ProhibitNullCharactersValidator(), ['a'], ['a\0']],
])('%s', (_, validate, good, bad) => {
  for (const value of good) expect(() => validate(value)).not.toThrow();
  for (const value of bad) expect(() => validate(value)).toThrow(orm.ValidationError);
});
