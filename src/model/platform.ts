// Tells from an application's name and settings what kind of Spark it ran on.
import type { Application } from './application.js';

const SESSION =
  /^(?:Spark shell|PySparkShell|Databricks Shell|SparkSQL::|Thrift JDBC|Spark Connect server|Zeppelin|livy-session|kyuubi)/i;

/** Says whether it is a shell, a notebook or a server, which waits for people's queries. */
export function isSession(application: Application | undefined): boolean {
  return SESSION.test(application?.name ?? '') || 'spark.repl.class.outputDir' in (application?.settings ?? {});
}

/** Delta Lake's settings begin with `spark.databricks.` on any Spark, so they are no sign. */
export function ranOnDatabricks(settings: Readonly<Record<string, string>> = {}): boolean {
  return Object.keys(settings).some((key) => key.startsWith('spark.databricks.clusterUsageTags.'));
}
