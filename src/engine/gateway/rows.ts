// Fetches a result's first rows, as one JSON text.
import { z } from 'zod';
import type { Preview } from '../../model/profile.js';
import { cellText } from '../cell-text.js';
import type { JvmThread } from './jvm-thread.js';
import type { Reference } from './wire.js';

const Schema = z.object({ fields: z.array(z.object({ name: z.string(), type: z.unknown() })) });
const Rows = z.array(z.array(z.string().nullable()));

export async function firstRows(jvm: JvmThread, dataset: Reference, limit: number): Promise<Preview> {
  const { fields } = Schema.parse(JSON.parse((await jvm.text(await jvm.follow(dataset, 'schema'), 'json')) ?? ''));
  if (fields.length === 0) return { columns: [], rows: [], truncated: false };
  const cells = fields.map(({ type }, at) => cellText(at, type === 'binary'));
  const lines = await jvm.follow(
    dataset,
    ['limit', limit + 1],
    ['toDF', await jvm.arrayOf(fields.map((_, at) => `c${at}`))],
    ['selectExpr', await jvm.arrayOf([`to_json(array(${cells.join(', ')}))`])],
    ['as', await jvm.follow('org.apache.spark.sql.Encoders', 'STRING')],
    'collectAsList',
  );
  const rows = Rows.parse(JSON.parse(`[${(await jvm.text('java.lang.String', 'join', ',', lines)) ?? ''}]`));
  return { columns: fields.map(({ name }) => name), rows: rows.slice(0, limit), truncated: rows.length > limit };
}
