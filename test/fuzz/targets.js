// The readers that are fuzzed. `read` throws on a fault; a UserError is none.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { advise } from '../../dist/src/advisor/index.js';
import { openInput, replayEventLog } from '../../dist/src/event-log/index.js';
import { looksLikePlanText, parsePlanText, readPastedPlans } from '../../dist/src/plan-text/index.js';
import { profileText } from '../../dist/src/render/text/index.js';
import { classifyStatement, looksLikeSql, parseSql, splitStatements } from '../../dist/src/sql/index.js';
import { rulesOf } from '../../dist/src/workflows/rules.js';

const FIXTURES = path.resolve(import.meta.dirname, '../../fixtures');
const read = (file) => readFileSync(path.join(FIXTURES, file), 'latin1');
const bytesOf = (input) => Buffer.from(input, 'latin1');
const wordsOf = (text) => [...text.split('|'), ...' \n\r\t\\"\'`()[]{},.:;*#=-+/<>$@|_0aA\0\xff'];

const LOG = read('event-logs/small').split(/(?<=\n)/);
const isTask = (line) => line.startsWith('{"Event":"SparkListenerTask');
// These tasks of a stage of their own give the fast path its templates, so that it tries every line after them.
const MODELS = LOG.filter(isTask)
  .join('')
  .replace(/"Stage ID":\d+/g, '"Stage ID":99');
const [FIRST_TASK, LAST_TASK] = [LOG.findIndex(isTask), LOG.findLastIndex(isTask)];

export const TARGETS = {
  'plan text': {
    seeds: readdirSync(path.join(FIXTURES, 'plans'))
      .filter((file) => file.endsWith('.json'))
      .map((file) => JSON.parse(read(`plans/${file}`)))
      .flatMap(({ before = {}, after = {} }) => [...Object.values(before), ...Object.values(after)])
      .filter((text) => typeof text === 'string' && text.length < 6000),
    words: wordsOf(
      '+- |:- |:  |   |(1) | (2)|*(1) |#1|#x|== Physical Plan ==|== Final Plan ==|== Initial Plan ==|Subquery:1 Hosting operator id = 1 Hosting Expression = x IN subquery#1|ReusedExchange|[Reuses operator id: 2]|AdaptiveSparkPlan|InMemoryRelation|Scan parquet |Union|SortMergeJoin|Location: |Statistics(| AND | OR | AS |cast(|...|\\n|&lt;|password=|://|constructor|__proto__| [COMET: ',
    ),
    read(input) {
      const text = bytesOf(input).toString();
      parsePlanText(text);
      looksLikePlanText(text);
      const profile = advise(readPastedPlans(text, { name: 'plan' }), rulesOf());
      for (const { reason } of profile.skipped) assert.doesNotMatch(reason, /^the rule failed/);
      profileText(profile);
    },
  },
  sql: {
    seeds: ['gate/before.sql', 'gate/tables.sql', 'workloads/shop.sql', 'workloads/shop-queries.sql'].flatMap((file) =>
      read(file).split(/(?<=;\n)/),
    ),
    words: wordsOf(
      "SELECT | FROM | WHERE | JOIN t | ON | AND | OR |NOT | IN (|(SELECT |WITH a AS (|, b AS (SELECT 1)| UNION ALL |BEGIN |END|CASE WHEN | THEN |SET a=|INSERT INTO t |EXPLAIN |CREATE TABLE |LATERAL VIEW |/*|*/|/*+ |--|-- name: |${|r'|1e|OVER (| GROUP BY |BETWEEN |constructor",
    ),
    read(input) {
      const script = bytesOf(input).toString();
      looksLikeSql(script);
      for (const { text, offset } of splitStatements(script)) {
        assert.equal(script.slice(offset, offset + text.length), text);
        classifyStatement(text);
        for (const { start, end } of parseSql(text).blocks) assert(start >= 0 && start <= end && end <= text.length);
      }
    },
  },
  codecs: {
    seeds: [
      ...['zstd', 'lz4', 'snappy', 'lzf'].map((codec) => read(`event-logs/small.${codec}`)),
      gzipSync(bytesOf(LOG.join(''))).toString('latin1'),
    ],
    words: wordsOf(
      '\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18|LZ4Block|\x82SNAPPY\0|ZV\0|ZV\x01|\x1f\x8b\x08|\0\0\0\0|\xff\xff\xff\x7f|\x7f\xff\xff\xff|\0\0\0\x03|\x03\0\0\0',
    ),
    async read(input) {
      const opened = await openInput({ stream: chunksOf(input, 5000), name: 'input' });
      if (opened.kind === 'other') await opened.readAll(Infinity);
      for (const log of opened.logs ?? []) await log.replay();
    },
  },
  'fast path': {
    seeds: [
      LOG.slice(FIRST_TASK, LAST_TASK + 1)
        .filter(isTask)
        .join(''),
    ],
    words: wordsOf(
      '-1|-0|00|1.5|1e3|1E+400|1.|9007199254740993|true|false|null|[]|{}|""|"7"|\\"|\\u0069|internal.|\xc3\xa9|\xe2\x80|,"Index":7|,"Update":3|"Task Metrics":{},|"Stage ID":1,|TaskKilled|ResultTask|SparkListenerTaskStart',
    ),
    async read(input) {
      const others = (lines) => lines.filter((line) => !isTask(line)).join('');
      const log = others(LOG.slice(0, LAST_TASK)) + MODELS + input + others(LOG.slice(LAST_TASK));
      // A space before a line changes nothing for plain parsing, and matches no template.
      const [fast, plain] = [log, ` ${log.replaceAll('\n', '\n ')}`].map((each) => chunksOf(each, 9000));
      assert.deepEqual(await replayEventLog(fast), await replayEventLog(plain));
    },
  },
};

async function* chunksOf(input, size) {
  for (let at = 0; at < input.length; at += size) yield bytesOf(input.slice(at, at + size));
}
