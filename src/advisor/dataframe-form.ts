// Puts a job's suggestions as DataFrame code, where that is what its query was written in.
import type { Suggestion } from '../model/finding.js';
import type { Profile, Query } from '../model/profile.js';

/** The SQL in a finding's prose, and what stands for it. */
const WORDS: readonly (readonly [RegExp, string])[] = [
  [/\bNOT EXISTS\b/, 'an anti join'],
  [/\bGROUP BY\b/, 'groupBy'],
  [/\bPARTITION BY\b/, 'partitionBy'],
  [/\bSORT BY\b/, 'sortWithinPartitions'],
  [/\bORDER BY … LIMIT\b/, 'orderBy and limit'],
  [
    /\ba CROSS JOIN, or a table in the FROM clause that nothing ties to the others/,
    'a crossJoin, or a join without one',
  ],
  [/\bwith = instead of <=>/, 'with == instead of eqNullSafe'],
  [/\bUNION ALL\b/, 'unionByName'],
  [/\bFILTER clauses, GROUPING SETS\b/, 'when(…) inside the aggregates, rollup'],
  [/\bREPARTITION(?=\()/, 'repartition'],
  [/\bCOALESCE(?=\()/, 'coalesce'],
  [/, \S+ IS (?:TRUE|FALSE)$/, ''],
];

/** Any other profile is left as it is. */
export function inDataFrameForm(profile: Profile): Profile {
  if (!profile.job) return profile;
  const fromSql = new Set(profile.queries.filter(isFromSql).map(({ name }) => name));
  const findings = profile.findings.map((finding) =>
    fromSql.has(finding.query ?? '')
      ? finding
      : {
          ...finding,
          message: reworded(finding.message),
          ...(finding.cause !== undefined && { cause: reworded(finding.cause) }),
          suggestions: finding.suggestions.map(asDataFrames),
        },
  );
  return { ...profile, findings };
}

function asDataFrames(suggestion: Suggestion): Suggestion {
  const { title, tradeOff, settings = {}, statements = [] } = suggestion;
  const calls = [
    ...Object.entries(settings).map(([key, value]) => `spark.conf.set("${key}", ${JSON.stringify(value)})`),
    ...statements.map((statement) => `spark.sql(${JSON.stringify(statement.replace(/;\s*$/, ''))})`),
  ];
  const pyspark = suggestion.pyspark ?? (suggestion.sql === undefined ? calls.join('\n') : '');
  if (pyspark === '') return suggestion;
  const prose = { title: reworded(title), ...(tradeOff !== undefined && { tradeOff: reworded(tradeOff) }) };
  return { ...suggestion, ...prose, pyspark, form: 'dataframe' };
}

function reworded(prose: string): string {
  return WORDS.reduce((text, [sql, frames]) => text.replace(sql, frames), prose);
}

/** In whole or in part, as where `spark.sql` made the DataFrame that a later line writes. */
function isFromSql({ callSite, plans: { parsed, analyzed, physical, adaptive = physical } }: Query): boolean {
  const places = [callSite, ...(adaptive?.operators.map(({ location }) => location) ?? [])];
  const readsView = analyzed?.operators.some(({ name }) => name === 'View');
  // DataFrame calls resolve each step as it is made, so only SQL leaves a table unresolved below another operator.
  const isUnresolved = parsed?.operators.some(
    ({ id, name }) => id !== parsed.root && name.includes('UnresolvedRelation'),
  );
  return (
    isUnresolved === true || readsView === true || places.some((place) => place?.statement?.text.includes('.sql('))
  );
}
