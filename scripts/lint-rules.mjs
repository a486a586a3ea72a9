// The project's own ESLint rules.
import { dirname, resolve, sep } from 'node:path';

const anyNeedsReason = {
  create: (context) => ({
    TSAnyKeyword(node) {
      const line = node.loc.start.line;
      const beside = ({ loc }) => loc.end.line === line || loc.end.line === line - 1;
      if (context.sourceCode.getAllComments().some(beside)) return;
      context.report({
        node,
        message: 'Use a precise type, or give the reason for `any` in a comment beside it.',
      });
    },
  }),
};

const noVendorNames = {
  create: (context) => ({
    Program() {
      const { sourceCode } = context;
      for (const match of sourceCode.text.matchAll(/sqlite|postgres|mysql|mariadb|oracle/gi)) {
        const message = `Core names no vendor ('${match[0]}'). Ask features or operations instead.`;
        context.report({ loc: sourceCode.getLocFromIndex(match.index), message });
      }
    },
  }),
};

/** The folder of `src` that a file is in, or the file's own name if it is in none. */
function layerOf(path) {
  const steps = path.split(sep);
  return steps[steps.lastIndexOf('src') + 1];
}

const oneWayImports = {
  meta: { schema: [{ type: 'array', items: { type: 'string' } }] },
  create(context) {
    const [layers] = context.options;
    const own = layerOf(context.filename);
    const check = ({ source }) => {
      if (!source?.value?.startsWith('.')) return;
      const other = layerOf(resolve(dirname(context.filename), source.value));
      if (layers.includes(other) && layers.indexOf(other) <= layers.indexOf(own)) return;
      const message = `'${own}' imports only from the folders before it. Have '${other}' hand it what it needs.`;
      context.report({ node: source, message });
    };
    return {
      Program(node) {
        if (!layers.includes(own)) context.report({ node, message: `Give '${own}' its place in LAYERS.` });
      },
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType':
        check,
    };
  },
};

export default {
  rules: {
    'any-needs-reason': anyNeedsReason,
    'no-vendor-names': noVendorNames,
    'one-way-imports': oneWayImports,
  },
};
