// The Java source of planscope's session catalog, which adds two things to Iceberg's.
//
// Spark has one session catalog, and Delta wants to be it too. Iceberg's passes on what is not its own, so Delta's can
// stand behind it. And SQL cannot name an Iceberg table by its folder, so an empty table may stand for one.
import { isAtLeast } from '../../model/spark-version.js';
import { DELTA_CATALOG, ICEBERG_CATALOG, ICEBERG_FOLDER } from './catalog-classes.js';

export const CATALOG_CLASS = 'SessionCatalog';

// Janino insists on checked exceptions being declared, and Spark's versions differ in theirs.
const RETHROW = 'catch (Exception error) { org.apache.spark.unsafe.Platform.throwException(error); return null; }';

export function catalogSource(sparkVersion: string, withDelta: boolean): string {
  return `package planscope;

import java.util.Map;
import org.apache.iceberg.BaseTable;
import org.apache.iceberg.spark.PathIdentifier;
import org.apache.iceberg.spark.Spark3Util;
import org.apache.iceberg.spark.source.SparkTable;
import org.apache.spark.sql.connector.catalog.*;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.types.StructType;

public class ${CATALOG_CLASS} extends ${ICEBERG_CATALOG} {
${folderMembers(sparkVersion)}
${withDelta ? deltaMembers(sparkVersion) : ''}
}
`;
}

function folderMembers(sparkVersion: string): string {
  return `
  public Table loadTable(Identifier name) {
    try {
      String[] space = name.namespace();
      // One of its metadata tables, such as db.sales.files.
      String around = space.length == 2 ? folderOf(identifierOf(space[0], space[1])) : null;
      if (around != null) return super.loadTable(new PathIdentifier(around + "#" + name.name()));
      Table found = super.loadTable(name);
      String folder = folderOf(found);
      if (folder == null) return found;
      BaseTable table = (BaseTable) Spark3Util.toIcebergTable(super.loadTable(new PathIdentifier(folder)));
      BaseTable named = new BaseTable(table.operations(), this.name() + "." + String.valueOf((Object) name));
      return new SparkTable(named${isAtLeast(sparkVersion, '4.1') ? '' : ', true'});
    } ${RETHROW}
  }

  public Table loadTable(Identifier name, String version) {
    try { return super.loadTable(resolved(name), version); } ${RETHROW}
  }

  public Table loadTable(Identifier name, long time) {
    try { return super.loadTable(resolved(name), time); } ${RETHROW}
  }

  public Table alterTable(Identifier name, TableChange[] changes) {
    try { return super.alterTable(resolved(name), changes); } ${RETHROW}
  }

  // Janino cannot call an interface's static method.
  private static Identifier identifierOf(String database, String table) throws Exception {
    java.lang.reflect.Method of = Identifier.class.getMethod("of", new Class[] {String[].class, String.class});
    return (Identifier) of.invoke(null, new Object[] {new String[] {database}, table});
  }

  private Identifier resolved(Identifier name) {
    String folder = folderOf(name);
    return folder == null ? name : (Identifier) new PathIdentifier(folder);
  }

  private String folderOf(Identifier name) {
    try { return folderOf(super.loadTable(name)); } catch (Exception absent) { return null; }
  }

  private static String folderOf(Table table) {
    return table instanceof V1Table ? (String) table.properties().get("${ICEBERG_FOLDER}") : null;
  }`;
}

/** Iceberg would stage another format's table by creating it and then appending, so Delta stages its own. */
function deltaMembers(sparkVersion: string): string {
  const forms = [
    ['StructType schema, Transform[] parts, Map properties', 'schema, parts, properties', 'properties'] as const,
    ...(isAtLeast(sparkVersion, '4.1') ? [['TableInfo info', 'info', 'info.properties()'] as const] : []),
  ];
  const staging = ['stageCreate', 'stageReplace', 'stageCreateOrReplace'].flatMap((method) =>
    forms.map(
      ([parameters, passed, properties]) => `
  public StagedTable ${method}(Identifier name, ${parameters}) {
    try {
      return isDelta(${properties}) ? ((StagingTableCatalog) delta).${method}(name, ${passed}) : super.${method}(name, ${passed});
    } ${RETHROW}
  }`,
    ),
  );
  return `
  private final CatalogExtension delta = newDelta();

  // Janino would load every class that Delta's catalog mentions, and some are optional.
  private static CatalogExtension newDelta() {
    try { return (CatalogExtension) Class.forName("${DELTA_CATALOG}").newInstance(); } ${RETHROW}
  }

  public void setDelegateCatalog(CatalogPlugin builtIn) {
    delta.setDelegateCatalog(builtIn);
    super.setDelegateCatalog(delta);
  }
${staging.join('\n')}

  private static boolean isDelta(Map properties) {
    return "delta".equalsIgnoreCase((String) properties.get("provider"));
  }`;
}
