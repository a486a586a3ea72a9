export * from './classes.js';
export * from './habits.js';
export * from './stack.js';
export * from './suggest.js';
export * from './copies.js';
