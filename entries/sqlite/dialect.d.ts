export * from '@plectrum/backend-sqlite/dialect';
