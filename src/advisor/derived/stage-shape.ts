// These functions tell what feeds a stage, what it computes, and where it runs.
import { callsOf } from '../../model/expression/index.js';
import { computedBy, firstStageOf, kindOf, roleOf } from '../../model/operators/index.js';
import type { Operator } from '../../model/plan.js';
import { ranOnDatabricks } from '../../model/platform.js';
import { isLocal } from '../../model/sizing/index.js';
import type { Stage } from '../../model/stage.js';
import type { QueryContext } from '../context/query-context.js';
import type { Settings } from '../context/settings.js';

// These parse, search or digest a value, which costs many times what reading it does.
const COSTLY_FUNCTIONS =
  `regexp_count regexp_extract regexp_extract_all regexp_instr regexp_like regexp_replace regexp_substr rlike
  get_json_object from_json from_csv from_xml to_json json_tuple parse_json parse_url xpath xpath_boolean xpath_double
  xpath_float xpath_int xpath_long xpath_number xpath_short xpath_string sha sha1 sha2 md5 aes_encrypt aes_decrypt aesencrypt
  aesdecrypt levenshtein split lambdafunction udf`.split(/\s+/);
const STREAM_OPERATORS = ['MicroBatchScan', 'ContinuousScan', 'StateStore', 'Streaming'];

/** Lists the shuffles that the stage reads, not the one that it writes. */
export function shufflesReadBy(context: QueryContext, stage: Stage): Operator[] {
  return context.operatorsIn(stage).filter((operator) => {
    if (roleOf(operator) !== 'shuffle') return false;
    // The stage that wrote it may belong to an earlier query.
    const isWriter = firstStageOf(operator) === stage.id && stage.shuffleWriteBytes !== 0;
    return !isWriter;
  });
}

/** Says whether a projection, filter or aggregate calls something that is slow for each row. */
export function hasCostlyCall(operator: Operator): boolean {
  // Spark runs some functions as methods, which it prints after their class.
  return computedBy(operator)
    .flatMap((expression) => callsOf(expression))
    .some(({ name }) => COSTLY_FUNCTIONS.includes(name.slice(name.lastIndexOf('.') + 1)));
}

/** Says whether it is a stream's batch, or the sum of them. Spark turns AQE off for most, and their checkpoint fixes their partitions. */
export function isStreamBatch({ query, operators }: QueryContext): boolean {
  return (
    query.batches !== undefined ||
    operators.some((operator) => STREAM_OPERATORS.some((start) => kindOf(operator).startsWith(start)))
  );
}

/** Says whether the driver is the only executor. */
export function isLocalMaster(settings: Settings): boolean {
  return isLocal(settings.explicit);
}

export function isDatabricks({ explicit }: Settings): boolean {
  return ranOnDatabricks(explicit);
}

/** Names the setting that sizes the heap that tasks run in. */
export function heapKeyOf(settings: Settings): string {
  return isLocalMaster(settings) ? 'spark.driver.memory' : 'spark.executor.memory';
}
