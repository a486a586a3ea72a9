export * from '@plectrum/contrib-contenttypes';
