// Packages that the manual's samples import, and that this repository does not install.
declare module '@opentelemetry/api';
declare module 'express';
