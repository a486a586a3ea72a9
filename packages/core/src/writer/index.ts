export * from './context.js';
export * from './schema-expression.js';
export * from './statement.js';
