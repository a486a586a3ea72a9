export * from '@plectrum/better-auth';
