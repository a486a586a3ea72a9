/** The package that migration files import the operations from. */
export const OWN_MODULE = '@plectrum/migrations';
