// Names the scan of a file stream after its folder, rather than after the files of one batch.
import { planThatRan } from '../../model/plan-index.js';
import type { Operator, Plans } from '../../model/plan.js';

/** `sources` are as Spark describes them. */
export function withSourceFolders(plans: Plans, sources: readonly string[]): Plans {
  const folders = sources.flatMap(
    (source) => /^FileStreamSource\[(.*?)(?:\/[^/]*[*{].*)?\/?\]$/.exec(source)?.[1] ?? [],
  );
  const ran = planThatRan({ plans });
  if (!ran || folders.length === 0) return plans;
  const located = (operator: Operator): Operator => {
    const folder = folders.find((each) => operator.details?.['Location']?.includes(`[${each}/`));
    return folder === undefined
      ? operator
      : { ...operator, details: { ...operator.details, Location: `InMemoryFileIndex [${folder}]` } };
  };
  return { ...plans, [plans.adaptive ? 'adaptive' : 'physical']: { ...ran, operators: ran.operators.map(located) } };
}
