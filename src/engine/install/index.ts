// Finds a Spark and a Java to run it, and fetches whichever is missing.
import { cacheFolder, type InstallContext } from './cache.js';
import { ensureJava, findJava, type Java } from './java.js';
import type { Runtime } from './runtime.js';
import { fetchSpark, findSpark, type Spark } from './spark.js';

export type { Runtime };
export { javasInWords } from './java.js';
export { DEFAULT_SPARK_VERSION, RELEASE_LINES } from './releases.js';

export interface RuntimeOptions extends Partial<InstallContext> {
  /** A version that planscope can fetch, or the folder of the user's own Spark. */
  spark?: string;
}

export interface RuntimeStatus {
  cacheFolder: string;
  sparkVersion: string;
  /** Absent where it has yet to be fetched. */
  spark?: Spark;
  java?: Java;
}

export async function ensureRuntime({ spark, env = process.env, ...rest }: RuntimeOptions = {}): Promise<Runtime> {
  const context = { ...rest, env };
  // A wrong --spark or Java is reported before anything large is fetched.
  const found = await findSpark(spark, env);
  const java = await ensureJava(versionOf(found), context);
  const { version, scalaVersion, home, pythonPath } =
    typeof found === 'string' ? await fetchSpark(found, context) : found;
  return {
    sparkVersion: version,
    scalaVersion,
    sparkHome: home,
    pythonPath,
    java: java.program,
    javaVersion: java.version,
  };
}

/** What a run would use. It fetches nothing. */
export async function runtimeStatus({ spark, env = process.env }: RuntimeOptions = {}): Promise<RuntimeStatus> {
  const found = await findSpark(spark, env);
  const sparkVersion = versionOf(found);
  return {
    cacheFolder: cacheFolder(env),
    sparkVersion,
    spark: typeof found === 'string' ? undefined : found,
    java: await findJava(sparkVersion, env),
  };
}

function versionOf(found: Spark | string): string {
  return typeof found === 'string' ? found : found.version;
}
