export { plectrumAdapter, type PlectrumAdapterOptions } from './adapter.js';
export { writeAuthModels, type AuthModelsOptions } from './write-models.js';
