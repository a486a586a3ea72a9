export { plectrumAdapter } from './adapter.js';
export { writeAuthModels } from './write-models.js';
