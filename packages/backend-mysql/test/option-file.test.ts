import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseWrapper } from '@plectrum/backend-mysql';
import { ImproperlyConfigured } from '@plectrum/core';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { parseOptionFile, readOptionFile } from '../src/driver/option-file.js';
import { addressesOf, driverOptions } from '../src/driver/parameters.js';

const folder = mkdtempSync(join(tmpdir(), 'plectrum-files-'));
afterAll(() => rmSync(folder, { recursive: true }));

const SEEDED = { seed: 7, numRuns: 2000 };
const awkward = fc.string({ unit: fc.constantFrom(...'"\'\\#;=[]! \tnsé'), maxLength: 8 });

function write(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

function parse(lines) {
  const options = new Map();
  parseOptionFile(lines, 'file', options, () => false);
  return Object.fromEntries(options);
}

test('options win over settings, and settings over the file', () => {
  const readDefaultFile = write(
    'my.cnf',
    '[client]\nhost=file\nport=1\nuser=file\npassword=file\ndatabase=file\n',
  );
  const resolved = (more) => {
    const { settings } = new DatabaseWrapper({ readDefaultFile, ...more });
    const { host, port, user, password, database } = driverOptions(settings, addressesOf(settings)[0]);
    return [host, port, user, password, database];
  };
  const named = { host: 'name', port: 2, user: 'name', password: 'name', name: 'name' };
  const options = { host: 'option', port: 3, user: 'option', password: 'option', database: 'option' };
  expect(resolved({})).toEqual(['file', 1, 'file', 'file', 'file']);
  expect(resolved(named)).toEqual(['name', 2, 'name', 'name', 'name']);
  expect(resolved({ ...named, options })).toEqual(['option', 3, 'option', 'option', 'option']);
});

test('a copy under another name leaves the database of options behind', () => {
  const copy = new DatabaseWrapper({ options: { database: 'real' } }).withSettings({ name: 'test_real' });
  expect(driverOptions(copy.settings, {}).database).toBe('test_real');
});

test('includes are followed, and the last value counts', () => {
  mkdirSync(join(folder, 'more'));
  write('more/a.cnf', '[client]\nuser = later # note\nssl_ca = C:\\certificates\\ca.pem');
  write('more/b.txt', '[client]\nuser = ignored');
  const file = write('main.cnf', '[mysqld]\nport=1\n[Client]\nuser=first\ncompress\n!includedir more');
  expect(Object.fromEntries(readOptionFile(file))).toEqual({
    user: 'later',
    compress: '',
    'ssl-ca': 'C:\\certificates\\ca.pem',
  });
  expect(() => readOptionFile(write('loop.cnf', '!include loop.cnf'))).toThrow('includes itself');
});

test('a file from Windows is read, and one in a code page is refused', () => {
  const text = '\ufeff[client]\r\npassword=é\r\n';
  for (const bytes of [
    Buffer.from(text),
    Buffer.from(text, 'utf16le'),
    Buffer.from(text, 'utf16le').swap16(),
  ]) {
    expect(readOptionFile(write('windows.ini', bytes)).get('password')).toBe('é');
  }
  expect(() => readOptionFile(write('old.ini', Buffer.from(text.slice(1), 'latin1')))).toThrow(
    'Save it as UTF-8',
  );
  expect(() => readOptionFile(write('server.cnf', '[mysqld]\nport=1'))).toThrow('no [client] group');
});

test('any quoted value comes back', () => {
  const property = fc.property(awkward, fc.constantFrom('"', "'"), (password, quote) => {
    const written = quote + password.replace(/["'\\]/g, '\\$&') + quote;
    expect(parse(['[client]', ` password = ${written} # note`])).toEqual({ password });
  });
  fc.assert(property, SEEDED);
});

test('any line is read, or refused by its number and without its text', () => {
  const property = fc.property(awkward, awkward, (before, after) => {
    try {
      parse(['[client]', `${before}SECRET${after}`]);
    } catch (error) {
      expect(error).toBeInstanceOf(ImproperlyConfigured);
      expect(error.message).toMatch(/^Line 2 of file (?!.*SECRET)/);
    }
  });
  fc.assert(property, SEEDED);
});
