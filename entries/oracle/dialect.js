export * from '@plectrum/backend-oracle/dialect';
