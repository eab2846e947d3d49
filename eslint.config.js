import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** A folder of `src` may import only from the floors listed before its own. */
const FLOORS = [['algebra'], ['kernels'], ['ops'], ['interface'], ['layers'], ['models'], ['training', 'io']];
const COMMAND_LINE_PACKAGES = ['commander', 'cli-progress'];

const floorRules = FLOORS.flatMap((folders, floor) =>
  folders.map((folder) => {
    const forbidden = [...FLOORS.slice(floor).flat(), 'experiments', 'bench'].filter((other) => other !== folder);
    const patterns = [
      {
        regex: `^(\\.\\./)+(${forbidden.join('|')})/`,
        message: `src/${folder} imports only from the floors below it.`,
      },
      { regex: '^(\\.\\./)+index(\\.js)?$', message: 'Import from the module itself, not from the entry point.' },
      { group: COMMAND_LINE_PACKAGES, message: "The library never imports the command line's dependencies." },
      { group: ['node:*', 'koffi'], allowTypeImports: true, message: 'Load Node-only modules lazily.' },
      ...(floor === 0 ? [{ group: ['@tensorflow/*'], message: 'src/algebra is pure mathematics.' }] : []),
    ];
    return {
      files: [`src/${folder}/**/*.ts`],
      rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
    };
  }),
);

export default defineConfig(
  { ignores: ['dist', 'runs', 'api'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ['{src,experiments,bench,examples,demo}/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  floorRules,
);
