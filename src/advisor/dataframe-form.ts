// Puts a job's suggestions as DataFrame code, where that is what its query was written in.
import type { Suggestion } from '../model/finding.js';
import type { Profile, Query } from '../model/profile.js';

/** The SQL in suggestions' titles, and what stands for it. */
const WORDS: readonly (readonly [RegExp, string])[] = [
  [/\bNOT EXISTS\b/, 'an anti join'],
  [/\bGROUP BY\b/, 'groupBy'],
  [/\bPARTITION BY\b/, 'partitionBy'],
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
    fromSql.has(finding.query ?? '') ? finding : { ...finding, suggestions: finding.suggestions.map(asDataFrames) },
  );
  return { ...profile, findings };
}

function asDataFrames(suggestion: Suggestion): Suggestion {
  const { settings = {}, statements = [] } = suggestion;
  const calls = [
    ...Object.entries(settings).map(([key, value]) => `spark.conf.set("${key}", ${JSON.stringify(value)})`),
    ...statements.map((statement) => `spark.sql(${JSON.stringify(statement.replace(/;\s*$/, ''))})`),
  ];
  const pyspark = suggestion.pyspark ?? (suggestion.sql === undefined ? calls.join('\n') : '');
  const title = WORDS.reduce((text, [sql, frames]) => text.replace(sql, frames), suggestion.title);
  return pyspark === '' ? suggestion : { ...suggestion, title, pyspark, form: 'dataframe' };
}

/** DataFrame calls resolve each step as it is made, so only SQL leaves a table unresolved below another operator. */
function isFromSql({ callSite, plans: { parsed } }: Query): boolean {
  const isUnresolved = parsed?.operators.some(
    ({ id, name }) => id !== parsed.root && name.includes('UnresolvedRelation'),
  );
  return isUnresolved === true || /\.sql\(/.test(callSite?.statement?.text ?? '');
}
