export * from '@plectrum/contrib-admin/local';
