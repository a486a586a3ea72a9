export * from '@plectrum/backend-mysql/dialect';
