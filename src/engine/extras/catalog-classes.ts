// The names by which Delta and Iceberg are plugged into Spark.
import type { TableFormat } from '../../model/table-format.js';

export const SESSION_CATALOG = 'spark.sql.catalog.spark_catalog';
export const DELTA_CATALOG = 'org.apache.spark.sql.delta.catalog.DeltaCatalog';
export const ICEBERG_CATALOG = 'org.apache.iceberg.spark.SparkSessionCatalog';

export const EXTENSIONS: Readonly<Record<TableFormat, string>> = {
  delta: 'io.delta.sql.DeltaSparkSessionExtension',
  iceberg: 'org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions',
};

/** The property by which a table in planscope's session catalog stands for the Iceberg table in a folder. */
export const ICEBERG_FOLDER = 'planscope.iceberg.folder';
