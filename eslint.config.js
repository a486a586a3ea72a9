import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import plectrum from './scripts/lint-rules.mjs';

/** Core's folders. Each imports only from those before it, and that holds for types too. */
const LAYERS = [
  'errors',
  'values',
  'support',
  'sql',
  'signatures',
  'expressions',
  'fields',
  'functions',
  'meta',
  'query',
  'dialect',
  'planner',
  'writer',
  'driver',
  'session',
  'schema',
  'database',
  'instances',
  'statements',
  'loading',
  'saving',
  'deletion',
  'querysets',
  'relations',
  'models',
  'application',
  'types',
  'api',
  'testing',
];

const FROM_RUNTIME = "Core takes Node's built-ins from support/runtime.ts.";

const restrictImports = (...patterns) => ({
  '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
});

export default defineConfig(
  { ignores: ['**/dist', '**/coverage', '.scratch', 'bench/generated', '**/.next', '**/next-env.d.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    plugins: { plectrum },
    languageOptions: {
      globals: Object.fromEntries(Object.getOwnPropertyNames(globalThis).map((name) => [name, 'readonly'])),
    },
    rules: {
      'no-redeclare': 'off',
      'no-warning-comments': ['error', { terms: ['todo', 'fixme'] }],
      'no-restricted-syntax': [
        'error',
        {
          selector:
            'MemberExpression[object.name=/^(describe|it|test)$/][property.name=/^(skip|only|todo)$/]',
          message:
            'Every test runs. Gate it on a feature, or list it as an expected failure with its reason.',
        },
      ],
      '@typescript-eslint/no-explicit-any': 'off',
      // `{}` is the neutral element of the intersections that the query types are made of.
      '@typescript-eslint/no-empty-object-type': 'off',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', varsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['packages/*/src/**'],
    rules: {
      'max-lines': ['error', 400],
      'plectrum/any-needs-reason': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      ...restrictImports({
        regex: '^@plectrum/[^/]+/(?!(backend|testing)$)|^(\\.\\./)+[^/]+/(src|dist)/',
        message: "Our packages have no privileges: import another package's public entry points only.",
      }),
    },
  },
  {
    // A suite's models take their types from inference, which is part of what it tests.
    files: ['packages/backend-testkit/src/suites/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': 'off' },
  },
  {
    files: ['packages/backend-*/src/dialect.ts', 'packages/backend-*/src/dialect/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '^(pg|mysql2|better-sqlite3|oracledb)(/|$)|/driver/|/wrapper\\.js$',
              message: 'A dialect works with any driver, so it imports none.',
            },
          ],
        },
      ],
    },
  },
  {
    files: ['packages/core/src/**'],
    rules: {
      'plectrum/no-vendor-names': 'error',
      ...restrictImports({
        regex: '^@plectrum/',
        message: 'Core imports its own files by relative path, and no other package.',
      }),
    },
  },
  {
    files: ['packages/core/src/**'],
    ignores: ['packages/core/src/support/runtime.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: '^node:', message: FROM_RUNTIME }] }],
      'no-restricted-globals': [
        'error',
        ...['process', 'Buffer', 'setImmediate'].map((name) => ({ name, message: FROM_RUNTIME })),
      ],
    },
  },
  { files: ['**/test/**'], rules: { '@typescript-eslint/no-unused-expressions': 'off' } },
  {
    files: ['packages/core/src/*/**'],
    // It names the few types that the public contracts of earlier folders cannot do without.
    ignores: ['packages/core/src/sql/forward.ts'],
    rules: { 'plectrum/one-way-imports': ['error', LAYERS] },
  },
);
