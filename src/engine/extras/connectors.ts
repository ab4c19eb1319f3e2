// What to add when Spark lacks the library for a storage, a database or a data source.
import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { isAtLeast } from '../../model/spark-version.js';
import type { Runtime } from '../install/runtime.js';

const NO_FILE_SYSTEM = /No FileSystem for scheme:? "?(\w+)|Class ([\w.]+FileSystem) not found/;
const STORAGES: readonly (readonly [RegExp, (hadoop: string) => string])[] = [
  [/^s3n?$/, (hadoop) => `Write s3a:// for it, and add --packages org.apache.hadoop:hadoop-aws:${hadoop}.`],
  [/^s3a$|\.s3a\./, (hadoop) => `Add --packages org.apache.hadoop:hadoop-aws:${hadoop}.`],
  [/^(?:abfs|wasb)s?$|\.azure(?:bfs)?\./, (hadoop) => `Add --packages org.apache.hadoop:hadoop-azure:${hadoop}.`],
  [/^adl$|\.adl\./, (hadoop) => `Add --packages org.apache.hadoop:hadoop-azure-datalake:${hadoop}.`],
  [/^gs$|GoogleHadoop/, googleConnector],
];
// Google's plain jar clashes with Spark's Guava, and --packages cannot ask for the shaded one.
const GOOGLE_SHADED =
  'https://repo.maven.apache.org/maven2/com/google/cloud/bigdataoss/gcs-connector/3.1.22/gcs-connector-3.1.22-shaded.jar';

export function lacksConnector(message: string): boolean {
  return NO_FILE_SYSTEM.test(message);
}

/** A connector must be of the very Hadoop that Spark has. */
export function connectorRemedy(message: string, hadoopVersion: string): string | undefined {
  const [, scheme, className] = NO_FILE_SYSTEM.exec(message) ?? [];
  const missing = scheme ?? className;
  if (missing === undefined) return undefined;
  const known = STORAGES.find(([pattern]) => pattern.test(missing))?.[1];
  return (
    known?.(hadoopVersion) ?? `Add that storage's connector for Hadoop ${hadoopVersion} with --packages or --jars.`
  );
}

/** Absent for a Spark that was built without Hadoop. */
export async function hadoopVersionOf({ sparkHome }: Runtime): Promise<string | undefined> {
  const jars = await readdir(path.join(sparkHome, 'jars'));
  return jars.map((jar) => /^hadoop-(?:client-api|common)-(.+)\.jar$/.exec(jar)?.[1]).find(Boolean);
}

function googleConnector(hadoop: string): string {
  return isAtLeast(hadoop, '3.5')
    ? `Add --packages org.apache.hadoop:hadoop-gcp:${hadoop}.`
    : `Add com.google.cloud.bigdataoss:gcs-connector in its shaded form: --jars ${GOOGLE_SHADED}`;
}
