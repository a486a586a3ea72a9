export * from '@plectrum/backend-postgres/dialect';
