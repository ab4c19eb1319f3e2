import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;

// A command would otherwise build a class-data archive for each further Spark or Java that a test runs once.
process.env.PLANSCOPE_NO_ARCHIVE = '1';

// The groups run one after another, so that only one Spark is up at a time.
export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/**/*.{spark,jvm,slow}.test.ts'],
          maxWorkers: '100%',
          testTimeout: 2 * MINUTE,
          hookTimeout: 2 * MINUTE,
          sequence: { groupOrder: 0 },
        },
      },
      {
        test: {
          // Each of these starts and ends a JVM of its own.
          name: 'jvm',
          include: ['test/**/*.jvm.test.ts'],
          fileParallelism: false,
          testTimeout: 10 * MINUTE,
          hookTimeout: 10 * MINUTE,
          sequence: { groupOrder: 1 },
        },
      },
      {
        test: {
          // These share one engine, which holds the shop's tables.
          name: 'spark',
          include: ['test/**/*.spark.test.ts'],
          globalSetup: ['test/support/shared-engine-folder.ts'],
          fileParallelism: false,
          testTimeout: 10 * MINUTE,
          hookTimeout: 10 * MINUTE,
          sequence: { groupOrder: 2 },
        },
      },
      {
        test: {
          // `npm run test:slow`: these install packages or further Sparks.
          name: 'slow',
          include: ['test/**/*.slow.test.ts'],
          fileParallelism: false,
          testTimeout: 10 * MINUTE,
          hookTimeout: 10 * MINUTE,
          sequence: { groupOrder: 3 },
        },
      },
    ],
  },
});
