// A session catalog for Delta and Iceberg tables side by side.
//
// Spark has one session catalog, and each format wants to be it. Iceberg's passes on what is not its own, so a subclass
// puts Delta's behind it. The subclass is compiled by the Janino that every Spark has, against the jars in use.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { messageOf, UserError } from '../../model/errors.js';
import { isAtLeast, lineOf } from '../../model/spark-version.js';
import { cacheFolder, installOnce, isInstalled, type InstallContext } from '../install/cache.js';
import type { Runtime } from '../install/runtime.js';
import { DELTA_CATALOG, ICEBERG_CATALOG } from './catalog-classes.js';
import { jarOf } from './jar-file.js';

const NAME = 'IcebergAndDeltaCatalog';
export const JOINT_CATALOG = `planscope.${NAME}`;
const JAR = 'planscope-catalog.jar';
const COMPILER = 'org.codehaus.commons.compiler.samples.CompilerDemo';

export async function ensureJointCatalog(
  runtime: Runtime,
  formatJars: readonly string[],
  context: InstallContext,
): Promise<string> {
  const source = sourceFor(runtime.sparkVersion);
  const digest = createHash('sha256').update(source).digest('hex').slice(0, 10);
  const folder = path.join(cacheFolder(context.env), 'jars', `catalog-${lineOf(runtime.sparkVersion)}-${digest}`);
  if (!(await isInstalled(folder))) {
    await installOnce(folder, context, async ({ target, download }) => {
      const compiled = await compile(source, path.dirname(download), runtime, formatJars, context);
      const jar = jarOf(`planscope/${NAME}.class`, compiled);
      await writeFile(path.join(target, JAR), jar);
      return { [JAR]: jar.length };
    });
  }
  return path.join(folder, JAR);
}

async function compile(
  source: string,
  folder: string,
  { java, sparkHome }: Runtime,
  formatJars: readonly string[],
  { signal }: InstallContext,
): Promise<Buffer> {
  const file = path.join(folder, `${NAME}.java`);
  await writeFile(file, source);
  const sparkJars = path.join(sparkHome, 'jars');
  const needed = (await readdir(sparkJars)).filter((jar) => /^(?:spark|scala|slf4j|hadoop-client|log4j)/.test(jar));
  const classPath = [...needed.map((jar) => path.join(sparkJars, jar)), ...formatJars].join(path.delimiter);
  try {
    const args = ['-cp', path.join(sparkJars, '*'), COMPILER, '-d', folder, '-classpath', classPath, file];
    await promisify(execFile)(java, args, { signal });
    return await readFile(path.join(folder, 'planscope', `${NAME}.class`));
  } catch (error) {
    signal?.throwIfAborted();
    throw new UserError(
      `Cannot join Delta's and Iceberg's catalogs on this Spark: ${messageOf(error).trim().split('\n').at(-1) ?? ''}`,
      'Give the Iceberg tables a catalog of their own, with --conf spark.sql.catalog.NAME=org.apache.iceberg.spark.SparkCatalog.',
    );
  }
}

/** Iceberg would stage another format's table by creating it and then appending, which Delta refuses. */
function sourceFor(sparkVersion: string): string {
  const forms = [
    ['StructType schema, Transform[] parts, Map properties', 'schema, parts, properties', 'properties'],
    ...(isAtLeast(sparkVersion, '4.1') ? [['TableInfo info', 'info', 'info.properties()'] as const] : []),
  ] as const;
  const methods = ['stageCreate', 'stageReplace', 'stageCreateOrReplace'].flatMap((method) =>
    forms.map(
      ([parameters, passed, properties]) => `
  public StagedTable ${method}(Identifier name, ${parameters}) {
    try {
      return isDelta(${properties}) ? delta.${method}(name, ${passed}) : super.${method}(name, ${passed});
    } catch (Exception error) {
      org.apache.spark.unsafe.Platform.throwException(error);
      return null;
    }
  }`,
    ),
  );
  return `package planscope;

import java.util.Map;
import org.apache.spark.sql.connector.catalog.*;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.types.StructType;

public class ${NAME} extends ${ICEBERG_CATALOG} {
  private final ${DELTA_CATALOG} delta = new ${DELTA_CATALOG}();

  public void setDelegateCatalog(CatalogPlugin builtIn) {
    delta.setDelegateCatalog(builtIn);
    super.setDelegateCatalog(delta);
  }
${methods.join('\n')}

  private static boolean isDelta(Map properties) {
    return "delta".equalsIgnoreCase((String) properties.get("provider"));
  }
}
`;
}
