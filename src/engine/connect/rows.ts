// Fetches a result's first rows. Spark turns each value into text, so that every type reads as it does in Spark.
import { cellText } from '../cell-text.js';
import type { Responses } from './protocol.js';

export interface Column {
  name: string;
  binary: boolean;
}

export function columnsOf({ schema }: Responses['AnalyzePlan']): Column[] {
  const fields = schema?.schema?.struct?.fields ?? [];
  return fields.map(({ name = '', dataType }) => ({ name, binary: dataType?.binary !== undefined }));
}

/** Columns are renamed by position, since a result's names may repeat. */
export function firstRowsAsText(input: object, columns: readonly Column[], limit: number): object {
  const expressions = columns.map(({ binary }, at) => cellText(at, binary));
  return {
    project: {
      input: { toDf: { input: { limit: { input, limit } }, columnNames: columns.map((_, at) => `c${at}`) } },
      expressions: expressions.map((text, at) => ({ expressionString: { text: `${text} AS c${at}` } })),
    },
  };
}

/** Each batch is a whole Arrow stream. */
export async function rowsOf(batches: readonly Uint8Array[]): Promise<(string | null)[][]> {
  const { tableFromIPC } = await import('apache-arrow');
  return batches.flatMap((batch) => {
    const table = tableFromIPC(batch);
    const columns = Array.from({ length: table.numCols }, (_, at) => table.getChildAt(at));
    return Array.from({ length: table.numRows }, (_, row) =>
      columns.map((column) => {
        const value: unknown = column?.get(row);
        return typeof value === 'string' ? value : null;
      }),
    );
  });
}
