export * from '@plectrum/contrib-admin/history';
