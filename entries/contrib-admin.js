export * from '@plectrum/contrib-admin';
