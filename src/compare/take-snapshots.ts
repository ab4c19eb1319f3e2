// Takes the snapshots of a profile's queries.
import { executionsOf, stageIdsOf } from '../model/executions.js';
import type { Finding } from '../model/finding.js';
import { onlyReadsDeltaLog, roleOf, scanOf } from '../model/operators/index.js';
import { planThatRan } from '../model/plan-index.js';
import type { Plans } from '../model/plan.js';
import type { Profile, Query } from '../model/profile.js';
import type { Stage } from '../model/stage.js';
import { sumKnown } from '../model/units.js';
import { tableNameOf } from './operator-line.js';
import { Outline } from './outline.js';
import { digestOf, withoutDates, type Grain } from './plain-terms.js';
import { planFactsOf, type PlanFacts } from './plan-facts.js';
import { sortedSet, type Caveat, type Snapshot } from './snapshot.js';
import { localCores, workSettings } from './work-settings.js';

/** A snapshot with what it was taken of. */
export interface Taken extends Snapshot {
  query: Query;
  grain: Grain;
  /** What is compared of each line of `plan`. */
  planKeys: string[];
  findings: (Finding & { tables: string[] })[];
}

const LONGEST_LINE = 400;
const DEEPEST_INDENT = 40;

/** Statements that read nothing, such as `CREATE VIEW`, have none unless they failed. */
export function takeSnapshots(profile: Profile, grainOf: (query: Query) => Grain = () => 'expressions'): Taken[] {
  const [stages, findings] = [byQuery(profile.stages), byQuery(profile.findings)];
  return profile.queries
    .map((query) => take(profile, query, stages.get(query.name) ?? [], findings.get(query.name) ?? [], grainOf(query)))
    .filter(({ scans, status, query }) => scans.length > 0 || status === 'failed' || lacksItsPlan(query));
}

/** Gives the `planKeys` of a query's snapshot and the tables that it planned to read, in a fraction of a snapshot's time. */
export function shapeOf(query: Query): { planKeys: string[]; tables: string[] } {
  const outlines = workingPlansOf(query).flatMap(({ physical, adaptive }) => {
    const first = physical ?? adaptive;
    return first ? new Outline(first) : [];
  });
  return {
    planKeys: outlines.flatMap(({ entries }) => entries.map(({ nameless }) => nameless)),
    tables: outlines
      .flatMap(({ operators }) => operators)
      .flatMap((operator) => {
        const scan = scanOf(operator);
        return scan ? tableNameOf(operator, scan) : [];
      }),
  };
}

export function sqlDigestOf({ sql }: Query): string | undefined {
  return sql && digestOf(sql.text.replace(/--.*|\s+/g, '').toLowerCase());
}

function take(profile: Profile, query: Query, stages: Stage[], findings: Finding[], grain: Grain): Taken {
  const executions = workingPlansOf(query).flatMap((plans) => {
    const facts = planFactsOf(plans, grain);
    return facts ? [{ ...facts, isMain: plans === query.plans }] : [];
  });
  const all = <T extends { operator?: number }>(pick: (facts: PlanFacts) => T[]): T[] =>
    executions.flatMap((facts) => pick(facts).map((each) => (facts.isMain ? each : { ...each, operator: undefined })));
  const entries = executions.flatMap(({ planned }) => planned.entries);
  const main = executions.find(({ isMain }) => isMain)?.ran;
  const placed = findings.map((each) => ({ ...each, tables: main?.tablesUnder(main.index.get(each.operator)) ?? [] }));
  const caveats: Caveat[] = [
    ...executions.flatMap((facts) => facts.caveats),
    ...(query.emptyTables?.length ? (['empty-tables'] as const) : []),
    ...(stages.some(wasRetried) ? (['retries'] as const) : []),
  ];
  const { counters, status } = query;
  const figures = {
    inputBytes: sumKnown(stages.map(({ inputBytes }) => inputBytes)),
    joinRows: sumKnown(executions.map(({ joinRows }) => joinRows)),
    shuffleBytes: counters.shuffleWriteBytes,
    spillBytes: counters.spillDiskBytes,
    filesWritten: counters.filesWritten,
    rowsWritten: counters.rowsWritten,
    bytesWritten: counters.bytesWritten,
    tasks: counters.tasks,
  };
  return {
    name: query.name,
    status,
    source: profile.source.kind,
    sparkVersion: profile.source.sparkVersion,
    cores: localCores(profile),
    settings: workSettings(profile, query),
    plan: entries.map(({ depth, line }) => '  '.repeat(Math.min(depth, DEEPEST_INDENT)) + shortened(line())),
    fingerprint: digestOf(entries.map(({ depth, nameless }) => `${depth} ${withoutDates(nameless)}`).join('\n')),
    sqlDigest: sqlDigestOf(query),
    scans: all(({ scans }) => scans),
    joins: all(({ joins }) => joins),
    shuffles: all(({ shuffles }) => shuffles),
    funnels: all(({ funnels }) => funnels),
    figures: status === 'succeeded' ? figures : {},
    caveats: [...new Set(caveats)].sort(),
    lateBroadcasts: sumKnown(executions.map(({ lateBroadcasts }) => lateBroadcasts)) || undefined,
    warnings: sortedSet(placed.filter(({ severity }) => severity !== 'info').map(({ rule }) => rule)).map((rule) => ({
      rule,
      tables: sortedSet(placed.flatMap((each) => (each.rule === rule && each.severity !== 'info' ? each.tables : []))),
    })),
    timesMs: query.repeatsMs,
    query,
    grain,
    planKeys: entries.map(({ nameless }) => nameless),
    findings: placed,
  };
}

/** All that did work, in run order: which of them is the main one goes by time. */
function workingPlansOf(query: Query): Plans[] {
  return executionsOf(query)
    .filter((execution) => execution.plans === query.plans || stageIdsOf(execution).size > 0)
    .map((execution) => execution.plans)
    .filter((each) => !isBookkeeping(each));
}

function isBookkeeping(plans: Plans): boolean {
  // Whether Delta reads its log for a query depends on what ran before.
  return onlyReadsDeltaLog(planThatRan({ plans })?.operators ?? []);
}

/** As in a paste of logical plans alone, or a log that has lost the plan. */
function lacksItsPlan({ plans, counters, status }: Query): boolean {
  if (planThatRan({ plans })) return false;
  const readsTables = Object.values(plans).some(({ operators }) => operators.some((each) => roleOf(each) === 'scan'));
  return readsTables || status === 'unfinished' || Boolean(counters.shuffleWriteBytes ?? counters.bytesRead);
}

function wasRetried({ attempt, status, failedTasks, speculativeTasks, notes }: Stage): boolean {
  return attempt > 0 || Boolean(failedTasks) || Boolean(speculativeTasks) || (status === 'succeeded' && Boolean(notes));
}

function shortened(line: string): string {
  return line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE).replace(/[\ud800-\udbff]$/, '')}…` : line;
}

function byQuery<T extends { query?: string }>(items: readonly T[]): Map<string | undefined, T[]> {
  const groups = new Map<string | undefined, T[]>();
  for (const item of items) (groups.get(item.query) ?? groups.set(item.query, []).get(item.query))?.push(item);
  return groups;
}
