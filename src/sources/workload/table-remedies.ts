// Adds the way out to Spark's errors about storages, drivers and table formats.
import { EXTENSIONS } from '../../engine/extras/catalog-classes.js';
import { connectorRemedy, lacksConnector } from '../../engine/extras/connectors.js';
import { StatementError, type Session } from '../../engine/index.js';
import { rowsOrNothing } from './catalog.js';

const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [
    /No suitable driver/,
    "Add the database's driver with --packages or --jars, and name its class in the option `driver`.",
  ],
  [
    /Failed to find (?:the )?data source: delta\b/i,
    `Add --conf spark.sql.extensions=${EXTENSIONS.delta}, and a local engine fetches Delta's jars.`,
  ],
  [
    /Failed to find (?:the )?data source|Cannot find catalog plugin class/,
    'Add its library with --packages or --jars.',
  ],
  [
    /Cannot set a custom location for a path-based table/,
    'An Iceberg table that exists is opened with --table NAME=PATH. To create one in a place of your own, give Iceberg a catalog with --conf.',
  ],
  [
    /`iceberg`\.`.*` does not support|direct query on files: iceberg/i,
    'Open an Iceberg folder with --table NAME=PATH.',
  ],
  [
    /Cannot modify a static table/,
    'Only its catalog can change this Iceberg table. Name that catalog with --conf or --conf-dir.',
  ],
  [
    /Unable to instantiate \S+MetaStoreClient/,
    'Check that the Hive metastore can be reached. An embedded one serves one process at a time.',
  ],
];

/** The error itself where there is nothing to add. */
export async function withTableRemedy(error: unknown, session: Session): Promise<unknown> {
  if (!(error instanceof StatementError)) return error;
  const { message } = error;
  const rows = lacksConnector(message)
    ? await rowsOrNothing(session, "SELECT reflect('org.apache.hadoop.util.VersionInfo', 'getVersion')")
    : undefined;
  const hadoop = rows?.[0]?.[0];
  const remedy = hadoop ? connectorRemedy(message, hadoop) : REMEDIES.find(([pattern]) => pattern.test(message))?.[1];
  return remedy === undefined ? error : new StatementError({ ...error.failure, remedy });
}
