// The Java source of an extension that has Delta prepare its scans under the `noop` sink as it does for any query.
//
// Delta takes every V2 write for one of its own, which it would plan again. So it would neither size a scan by the files
// that a filter leaves, nor prune by generated columns, nor answer from its log, nor read deletion vectors.
export const DELTA_SCANS_CLASS = 'DeltaScans';

// Reflection keeps it to Spark's classes, so that it fits any release of Delta.
export const DELTA_SCANS_SOURCE = `package planscope;

import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.V2WriteCommand;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.catalyst.trees.TreeNode;
import scala.runtime.AbstractFunction1;

public class ${DELTA_SCANS_CLASS} extends AbstractFunction1 {
  public Object apply(Object extensions) {
    ((SparkSessionExtensions) extensions).injectPreCBORule(new UnderNoopBuilder());
    return scala.runtime.BoxedUnit.UNIT;
  }
}

class UnderNoopBuilder extends AbstractFunction1 {
  public Object apply(Object session) {
    try {
      Class prepare = Class.forName("org.apache.spark.sql.delta.stats.PrepareDeltaScan");
      return new UnderNoop((Rule) prepare.getConstructors()[0].newInstance(new Object[] {session}));
    } catch (Exception error) { org.apache.spark.unsafe.Platform.throwException(error); return null; }
  }
}

class UnderNoop extends Rule {
  private final Rule prepare;

  UnderNoop(Rule prepare) { this.prepare = prepare; }

  public TreeNode apply(TreeNode plan) {
    if (!(plan instanceof V2WriteCommand)) return plan;
    V2WriteCommand write = (V2WriteCommand) (Object) plan;
    if (!"noop-table".equals(write.table().name())) return plan;
    return (TreeNode) (Object) write.withNewQuery((LogicalPlan) prepare.apply(write.query()));
  }
}
`;
