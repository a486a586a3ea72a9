import { installedApplication, type Application } from '../database/application.js';
import type { Config } from '../database/config.js';
import { ImproperlyConfigured, otherCopyHint } from '../errors/index.js';
import type { Registry } from '../meta/index.js';

function requireInstalled(): Application {
  const application = installedApplication();
  if (application) return application;
  throw new ImproperlyConfigured(`No models are set up. Call setup() first.${otherCopyHint()}`);
}

/** The models of the latest `setup()`. */
export function currentRegistry(): Registry {
  return requireInstalled().registry;
}

/** The argument of the latest `setup()`. */
export function currentConfig(): Config {
  return requireInstalled().config;
}
