import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Lowest first. A layer may import only from those before it. */
const layers = [
  'formats',
  'files',
  'tags',
  'bus',
  'keys',
  'links',
  'chips',
  'protocols',
  'cards',
  'settings',
  'reader',
  'purse',
  'front-ends',
  'library',
  'check',
];
/** These serve every kind of reader, so they reach hardware only through links and front ends. */
const hardwareFree = {
  layers: ['links', 'cards', 'reader', 'purse'],
  hardware: ['bus', 'chips', 'protocols'],
};

const forbidImports = (files, patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

const layerRules = layers.map((layer, index) =>
  forbidImports(
    [`lib/${layer}/**`],
    [
      {
        regex: `^(\\.\\./)+(${[...layers.slice(index + 1), 'simulator', 'nodes'].join('|')})/`,
        message: `Imports point down: ${layers.toReversed().join(', ')}.`,
      },
      ...(hardwareFree.layers.includes(layer)
        ? [
            {
              regex: `^(\\.\\./)+(${hardwareFree.hardware.join('|')})/`,
              message: 'This layer serves every kind of reader: use a link or the front end.',
            },
          ]
        : []),
    ],
  ),
);

// By depth, since the simulator has `cards` and `chips` folders of its own.
const simulatorRules = [1, 2, 3, 4].map((depth) =>
  forbidImports(
    [`lib/simulator/${'*/'.repeat(depth - 1)}*.ts`],
    [
      {
        regex: `^(\\.\\./){${depth}}(${layers.join('|')})/`,
        allowTypeImports: true,
        message: 'The simulator is the second opinion: it shares only types with the drivers.',
      },
    ],
  ),
);

export default tseslint.config(
  { ignores: ['dist', '.demo', '.cache'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  ...layerRules,
  // The places that join a reader to the simulator.
  forbidImports(
    ['lib/front-ends/create-reader.ts', 'lib/library/open-reader.ts', 'lib/check/cli.ts'],
    [{ regex: '/nodes/' }],
  ),
  ...simulatorRules,
);
