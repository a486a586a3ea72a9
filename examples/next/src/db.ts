import { setup } from '@plectrum/core';
import config from '../plectrum.config';
import './main/signals';

// Import the models from here. Each bundle and each reload needs this call, so put no guard around it.
setup(config);

export * from './auth/models';
export * from './main/models';
