import { writeAuthModels } from '@plectrum/better-auth';
import * as core from '@plectrum/core';

/** The classes of the file that is written for an auth config. */
export function authModels(config) {
  const body = writeAuthModels(config, { js: true })
    .replace(/import (\{[^}]*\}) from .*/, 'const $1 = core;')
    .replace(/export class (\w+)/g, 'models.$1 = class $1');
  const models = {};
  new Function('core', 'models', body)(core, models);
  return models;
}
