import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;

// A command would otherwise build a class-data archive for each further Spark or Java that a test runs once.
process.env.PLANSCOPE_NO_ARCHIVE = '1';

// Files that share a process load the source once.
const SHARED = { isolate: false, unstubEnvs: true };
const ON_SPARK = { ...SHARED, fileParallelism: false, testTimeout: 10 * MINUTE, hookTimeout: 10 * MINUTE };
// In so short a life, a JVM's optimising compiler costs more than it gains. Without that compiler, Java keeps 48 MB for
// compiled code in place of 240, and Spark dies when it has filled them.
const SHORT_LIVED = { JDK_JAVA_OPTIONS: '-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m' };

const GROUPS = [
  {
    name: 'unit',
    include: ['test/**/*.test.ts'],
    exclude: ['test/**/*.{spark,jvm,slow}.test.ts'],
    ...SHARED,
    maxWorkers: '100%',
    testTimeout: 2 * MINUTE,
    hookTimeout: 2 * MINUTE,
  },
  // `npm run test:slow`: each of these starts and ends JVMs of its own.
  { name: 'jvm', include: ['test/**/*.jvm.test.ts'], ...ON_SPARK, env: SHORT_LIVED },
  // These share one engine, which holds the shop's tables.
  {
    name: 'spark',
    include: ['test/**/*.spark.test.ts'],
    ...ON_SPARK,
    globalSetup: ['test/support/shared-engine-folder.ts'],
  },
  // `npm run test:slow` too: these install packages or further Sparks.
  { name: 'slow', include: ['test/**/*.slow.test.ts'], ...ON_SPARK, env: SHORT_LIVED },
];

// The groups run one after another, so that only one Spark is up at a time.
export default defineConfig({
  test: { projects: GROUPS.map((group, groupOrder) => ({ test: { ...group, sequence: { groupOrder } } })) },
});
